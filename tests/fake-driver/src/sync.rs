//! Sync objects. A fence is signalled by a flush.

use std::os::fd::IntoRawFd;

use crate::{
    driver::{Taken, memory_file, touch},
    entry::Fd,
    prelude::*,
};

pub struct Sync {
    pub kind: EGLint,
    pub signaled: bool,
    fd: Option<Taken>,
    /// A CUDA event, which every use touches.
    event: Option<usize>,
    /// For a new-frame sync: its stream, and how many arrivals it has seen.
    pub arrivals: Option<(Handle, u64)>,
}

impl Sync {
    pub fn new(kind: EGLint) -> Self {
        Self { kind, signaled: false, fd: None, event: None, arrivals: None }
    }

    fn is_reusable(&self) -> bool {
        [EGL_SYNC_REUSABLE_KHR, EGL_SYNC_NEW_FRAME_NV].contains(&self.kind)
    }
}

impl Driver {
    pub fn flush_fences(&mut self) {
        for object in self.objects.values_mut() {
            match &mut object.kind {
                Kind::Sync(sync) if !sync.is_reusable() && sync.kind != EGL_SYNC_CLIENT_EXT => {
                    sync.signaled = true
                }
                _ => {}
            }
        }
    }

    fn create_sync<T: Copy + TryInto<EGLAttrib>>(
        &mut self,
        display: Handle,
        kind: EGLint,
        list: List<T>,
    ) -> Outcome<Handle> {
        let (attributes, mut sync, core) = (self.read(list), Sync::new(kind), self.gate == "1.5");
        let own = self.display(display)?;
        let (supported, key) = match kind {
            EGL_SYNC_FENCE => (
                core || own.lists("EGL_KHR_fence_sync"),
                own.lists("EGL_EXT_sync_reuse").then_some(EGL_SYNC_STATUS),
            ),
            EGL_SYNC_REUSABLE_KHR => (own.lists("EGL_KHR_reusable_sync"), None),
            EGL_SYNC_NATIVE_FENCE_ANDROID => {
                (own.lists("EGL_ANDROID_native_fence_sync"), Some(EGL_SYNC_NATIVE_FENCE_FD_ANDROID))
            }
            EGL_SYNC_CUDA_EVENT_NV => (
                own.lists("EGL_NV_cuda_event") && size_of::<T>() == size_of::<EGLAttrib>(),
                Some(EGL_CUDA_EVENT_HANDLE_NV),
            ),
            EGL_SYNC_CLIENT_EXT => (own.lists("EGL_EXT_client_sync"), None),
            _ => (false, None),
        };
        ensure(supported, if core { EGL_BAD_PARAMETER } else { EGL_BAD_ATTRIBUTE })?;
        attributes.only(|given| Some(given) == key)?;
        sync.signaled = attributes.get(EGL_SYNC_STATUS) == Some(EGL_SIGNALED);
        sync.event = attributes
            .0
            .iter()
            .find(|pair| pair.0 == EGL_CUDA_EVENT_HANDLE_NV)
            .map(|pair| pair.1 as usize);
        if ![EGL_SYNC_REUSABLE_KHR, EGL_SYNC_CLIENT_EXT].contains(&kind)
            && !sync.signaled
            && sync.event.is_none()
        {
            self.current_on(display, EGL_BAD_MATCH)?;
        }
        sync.fd = attributes.get(EGL_SYNC_NATIVE_FENCE_FD_ANDROID).map(Taken::new).transpose()?;
        self.add(display, Kind::Sync(sync))
    }

    /// The sync object, brought up to date with its stream.
    fn fresh_sync(&mut self, display: Handle, handle: Handle) -> Outcome<&mut Sync> {
        self.sync(display, handle)?.event.inspect(|event| touch(*event, self.call));
        if let Some((stream, seen)) = self.sync(display, handle)?.arrivals {
            let now = self.stream(display, stream)?.with(|frames| frames.arrivals);
            let sync = self.sync(display, handle)?;
            (sync.signaled, sync.arrivals) = (sync.signaled || now > seen, Some((stream, now)));
        }
        self.sync(display, handle)
    }

    fn sync_attribute(&mut self, display: Handle, handle: Handle, key: EGLint) -> Outcome<EGLint> {
        if key == EGL_SYNC_TYPE {
            // Mesa looks the handle up, and so allows a stale one.
            let is_sync =
                self.objects.get(&handle).is_some_and(|it| matches!(it.kind, Kind::Sync(_)));
            ensure(is_sync || !self.quirk("reuses_handles"), EGL_BAD_PARAMETER)?;
            return Ok(self.sync(display, handle)?.kind);
        }
        ensure(key == EGL_SYNC_STATUS, EGL_BAD_ATTRIBUTE)?;
        Ok(if self.fresh_sync(display, handle)?.signaled { EGL_SIGNALED } else { EGL_UNSIGNALED })
    }
}

entries!(
    #[needs(eglCreateSync = "1.5")]
    fn entry(d: &mut Driver, display: Handle, kind: EGLint, list: List<EGLAttrib>) -> Handle {
        d.create_sync(display, kind, list)
    }

    #[needs(eglCreateSyncKHR = "EGL_KHR_fence_sync|EGL_KHR_reusable_sync")]
    fn entry(d: &mut Driver, display: Handle, kind: EGLint, list: List<EGLint>) -> Handle {
        d.create_sync(display, kind, list)
    }

    #[needs(eglDestroySync = "1.5", eglDestroySyncKHR = "EGL_KHR_fence_sync|EGL_KHR_reusable_sync")]
    fn entry(d: &mut Driver, display: Handle, sync: Handle) -> EGLBoolean {
        d.fresh_sync(display, sync)?;
        d.remove(sync)
    }

    #[needs(
        eglClientWaitSync = "1.5",
        eglClientWaitSyncKHR = "EGL_KHR_fence_sync|EGL_KHR_reusable_sync"
    )]
    fn entry(
        d: &mut Driver,
        display: Handle,
        sync: Handle,
        flags: EGLint,
        timeout: EGLTime,
    ) -> EGLint {
        d.note("timeout", timeout);
        if flags & EGL_SYNC_FLUSH_COMMANDS_BIT != 0 {
            d.flush_fences();
        }
        match d.fresh_sync(display, sync)?.signaled {
            true => Ok(EGL_CONDITION_SATISFIED),
            false => {
                ensure(d.waited.as_nanos() >= timeout.into(), AGAIN).map(|()| EGL_TIMEOUT_EXPIRED)
            }
        }
    }

    #[needs(eglWaitSync = "1.5", eglWaitSyncKHR = "EGL_KHR_wait_sync")]
    fn entry(d: &mut Driver, display: Handle, sync: Handle, flags: EGLint) -> EGLint {
        d.sync(display, sync)?;
        ensure(flags == 0, EGL_BAD_PARAMETER)?;
        d.current_on(display, EGL_BAD_MATCH).map(|_| 1)
    }

    #[needs(eglGetSyncAttrib = "1.5")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        sync: Handle,
        key: EGLint,
        value: Out<EGLAttrib>,
    ) -> EGLBoolean {
        value.set(d.sync_attribute(display, sync, key)? as EGLAttrib)
    }

    #[needs(eglGetSyncAttribKHR = "EGL_KHR_fence_sync|EGL_KHR_reusable_sync")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        sync: Handle,
        key: EGLint,
        value: Out<EGLint>,
    ) -> EGLBoolean {
        value.set(d.sync_attribute(display, sync, key)?)
    }

    #[needs(eglSignalSyncKHR = "EGL_KHR_reusable_sync")]
    fn entry(d: &mut Driver, display: Handle, sync: Handle, mode: EGLint) -> EGLBoolean {
        let sync = d.fresh_sync(display, sync)?;
        ensure(sync.is_reusable(), EGL_BAD_MATCH)?;
        sync.signaled = mode == EGL_SIGNALED;
        Ok(EGL_TRUE)
    }

    #[needs(eglUnsignalSyncEXT = "EGL_EXT_sync_reuse")]
    fn entry(d: &mut Driver, display: Handle, sync: Handle, list: List<EGLAttrib>) -> EGLBoolean {
        let is_native = d.sync(display, sync)?.kind == EGL_SYNC_NATIVE_FENCE_ANDROID;
        d.read(list).only(|key| is_native && key == EGL_SYNC_NATIVE_FENCE_FD_ANDROID)?;
        if is_native || d.sync(display, sync)?.kind == EGL_SYNC_FENCE {
            d.current_on(display, EGL_BAD_MATCH)?;
        }
        ensure(std::mem::take(&mut d.sync(display, sync)?.signaled), EGL_BAD_ACCESS)
            .map(|()| EGL_TRUE)
    }

    #[needs(eglClientSignalSyncEXT = "EGL_EXT_client_sync")]
    fn entry(d: &mut Driver, display: Handle, sync: Handle, list: List<EGLAttrib>) -> EGLBoolean {
        d.read(list).only(|_| false)?;
        let sync = d.sync(display, sync)?;
        ensure(sync.kind == EGL_SYNC_CLIENT_EXT, EGL_BAD_ACCESS)?;
        sync.signaled = true;
        Ok(EGL_TRUE)
    }

    #[needs(eglDupNativeFenceFDANDROID = "EGL_ANDROID_native_fence_sync")]
    fn entry(d: &mut Driver, display: Handle, sync: Handle) -> Fd {
        let sync = d.sync(display, sync)?;
        match &sync.fd {
            // SAFETY: dup takes any number.
            Some(fd) => Ok(Fd(unsafe { libc::dup(fd.0) })),
            // The kernel fence exists once the context has been flushed.
            None if sync.kind == EGL_SYNC_NATIVE_FENCE_ANDROID && sync.signaled => {
                Ok(Fd(memory_file().into_raw_fd()))
            }
            None => Err(EGL_BAD_PARAMETER),
        }
    }
);
