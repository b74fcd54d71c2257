//! The state machine of a stream. It lives in a file, so that two processes can share it.

use std::{
    fs::File,
    mem::size_of,
    os::{fd::AsRawFd, unix::fs::FileExt},
    time::{Duration, SystemTime},
};

use crate::prelude::*;

pub const BLOCK_SIZE: usize = 32;
pub const TOTAL_SIZE: usize = 96;
/// Frame `n` is in buffer `n % BUFFERS`.
pub const BUFFERS: usize = 3;
const KEPT: usize = 16;

type Metadata = [[u8; BLOCK_SIZE]; 4];

#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub time: u64,
    pub metadata: Metadata,
}

/// Plain data, which only this library writes.
#[derive(Clone, Copy, Default)]
pub struct Frames {
    /// The processes that have connected, or 0.
    pub consumer: u32,
    pub producer: u32,
    pub disconnected: bool,
    pub exported: bool,
    pub imported: bool,
    pub fifo: EGLint,
    pub latency: EGLint,
    pub timeout: EGLint,
    pub auto_acquire: EGLint,
    pub resettable: bool,
    pub reuse: bool,
    pub sizes: [EGLint; 4],
    pub tags: [EGLint; 4],
    pub metadata: Metadata,
    /// The numbers of the frames that were last inserted, last acquired, and last taken off.
    pub produced: u64,
    pub consumed: u64,
    pub passed: u64,
    /// For an image consumer, the last frame whose buffer has an image.
    pub visible: Option<u64>,
    /// The buffers that an image consumer holds.
    pub held: [bool; BUFFERS],
    has_old: bool,
    /// How often the state has become NEW_FRAME_AVAILABLE.
    pub arrivals: u64,
    ring: [Frame; KEPT],
}

pub fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_nanos() as u64
}

fn has_ended(process: u32) -> bool {
    let status = || std::fs::read_to_string(format!("/proc/{process}/stat"));
    ![0, std::process::id()].contains(&process)
        && status().map_or(true, |status| status.contains(") Z "))
}

impl Frames {
    /// Runs `action` on the state in `file`, with other processes locked out.
    pub fn with<T>(file: &File, action: impl FnOnce(&mut Self) -> T) -> T {
        let mut frames = Self::default();
        let place = (&raw mut frames).cast::<u8>();
        // SAFETY: the file is empty or holds a `Frames`, and the calls stay within its size.
        unsafe {
            libc::lockf(file.as_raw_fd(), libc::F_LOCK, 0);
            file.read_at(std::slice::from_raw_parts_mut(place, size_of::<Self>()), 0).unwrap();
            frames.disconnected |= has_ended(frames.consumer) || has_ended(frames.producer);
            let was_new = frames.state() == EGL_STREAM_STATE_NEW_FRAME_AVAILABLE_KHR;
            let result = action(&mut frames);
            frames.arrivals +=
                u64::from(!was_new && frames.state() == EGL_STREAM_STATE_NEW_FRAME_AVAILABLE_KHR);
            libc::pwrite(file.as_raw_fd(), (&raw const frames).cast(), size_of::<Self>(), 0);
            libc::lockf(file.as_raw_fd(), libc::F_ULOCK, 0);
            result
        }
    }

    pub fn state(&self) -> EGLint {
        match self {
            Self { disconnected: true, .. } => EGL_STREAM_STATE_DISCONNECTED_KHR,
            Self { consumer: 0, .. } => EGL_STREAM_STATE_CREATED_KHR,
            Self { producer: 0, .. } => EGL_STREAM_STATE_CONNECTING_KHR,
            _ if self.visible.unwrap_or(self.produced) > self.passed => {
                EGL_STREAM_STATE_NEW_FRAME_AVAILABLE_KHR
            }
            Self { has_old: true, .. } => EGL_STREAM_STATE_OLD_FRAME_AVAILABLE_KHR,
            _ => EGL_STREAM_STATE_EMPTY_KHR,
        }
    }

    /// Whether both ends are connected.
    pub fn is_flowing(&self) -> bool {
        (EGL_STREAM_STATE_EMPTY_KHR..=EGL_STREAM_STATE_OLD_FRAME_AVAILABLE_KHR)
            .contains(&self.state())
    }

    pub fn has_frame(&self) -> bool {
        self.is_flowing() && self.state() != EGL_STREAM_STATE_EMPTY_KHR
    }

    pub fn frame(&self, number: u64) -> &Frame {
        &self.ring[number as usize % KEPT]
    }

    /// The frame that an acquire would get.
    pub fn pending(&self) -> u64 {
        if self.produced > self.passed { self.passed + 1 } else { self.consumed }
    }

    pub fn insert(&mut self) -> Outcome<()> {
        ensure(self.is_flowing(), EGL_BAD_CURRENT_SURFACE)?;
        ensure(self.fifo == 0 || self.produced - self.passed < self.fifo as u64, AGAIN)?;
        ensure(!self.held[(self.produced + 1) as usize % BUFFERS], AGAIN)?;
        let latency = self.latency as u64 * 1000;
        let time = if self.fifo == 0 { now() - latency } else { now() + latency };
        self.produced += 1;
        self.ring[self.produced as usize % KEPT] = Frame { time, metadata: self.metadata };
        if self.fifo == 0 {
            self.passed = self.produced - 1;
        }
        self.auto_acquire_now();
        Ok(())
    }

    pub fn auto_acquire_now(&mut self) {
        while self.auto_acquire == 1 && self.state() == EGL_STREAM_STATE_NEW_FRAME_AVAILABLE_KHR {
            self.take();
        }
    }

    pub fn take(&mut self) {
        self.consumed = self.pending();
        (self.passed, self.has_old) = (self.passed.max(self.consumed), self.reuse);
    }

    /// Acquires as a texture or an output does, having `waited` so far.
    pub fn acquire(&mut self, waited: Duration) -> Outcome<()> {
        let may_wait = self.timeout < 0 || waited.as_micros() < self.timeout as u128;
        let waits = [EGL_STREAM_STATE_EMPTY_KHR, EGL_STREAM_STATE_OLD_FRAME_AVAILABLE_KHR]
            .contains(&self.state());
        ensure(!(may_wait && waits), AGAIN)?;
        ensure(self.has_frame(), EGL_BAD_STATE_KHR)?;
        self.take();
        Ok(())
    }

    pub fn reset(&mut self) {
        (self.passed, self.has_old) = (self.produced, false);
    }
}
