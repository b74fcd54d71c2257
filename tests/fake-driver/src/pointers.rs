//! The pointers in EGL's signatures, as types that check what they can.

use std::{
    ffi::{CStr, c_char},
    fmt::Write,
};

use crate::prelude::*;

/// A C string from the caller.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Text(*const c_char);

impl Text {
    pub fn read(self) -> String {
        assert!(!self.0.is_null(), "a string is NULL");
        // SAFETY: the caller of the entry point gives a C string.
        unsafe { CStr::from_ptr(self.0) }.to_string_lossy().into_owned()
    }
}

/// Somewhere to write, which may be null.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Out<T>(*mut T);

impl<T> Out<T> {
    pub fn is_null(&self) -> bool {
        self.0.is_null()
    }

    pub fn fill(self, items: impl IntoIterator<Item = T>) {
        for (at, item) in items.into_iter().enumerate().filter(|_| !self.0.is_null()) {
            // SAFETY: the caller of the entry point gives the room that the specification asks for.
            unsafe { self.0.add(at).write(item) };
        }
    }

    /// Writes the answer of a query, which has then succeeded.
    pub fn set(self, value: T) -> Outcome<EGLBoolean> {
        assert!(!self.is_null(), "there is nowhere to put the answer");
        self.fill([value]);
        Ok(EGL_TRUE)
    }
}

/// Items to read, which may be null.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct List<T>(*const T);

impl<T: Copy> List<T> {
    pub fn at(address: usize) -> Self {
        Self(address as *const T)
    }

    pub fn get(self, at: usize) -> T {
        assert!(self.0 as usize > 0xffff, "{:?} is not a pointer", self.0);
        // SAFETY: the caller of the entry point gives the items that the specification asks for.
        unsafe { self.0.add(at).read_volatile() }
    }

    pub fn take(self, count: EGLint) -> Vec<T> {
        (0..count as usize).map(|at| self.get(at)).collect()
    }
}

/// An attribute list that has been read.
#[derive(Clone, Default, PartialEq)]
pub struct Attributes(pub Vec<(EGLint, EGLAttrib)>);

impl Attributes {
    pub fn wide(&self, key: EGLint) -> Option<EGLAttrib> {
        self.0.iter().find(|(known, _)| *known == key).map(|(_, value)| *value)
    }

    pub fn get(&self, key: EGLint) -> Option<EGLint> {
        self.wide(key).map(|value| value as EGLint)
    }

    /// Refuses any key that `allowed` does not.
    pub fn only(&self, allowed: impl Fn(EGLint) -> bool) -> Outcome<()> {
        ensure(self.0.iter().all(|(key, _)| allowed(*key)), EGL_BAD_ATTRIBUTE)
    }
}

impl Driver {
    /// Reads and logs an attribute list. One of the other width, or with no end, has keys that are
    /// no tokens.
    pub fn read<T: Copy + TryInto<EGLAttrib>>(&mut self, list: List<T>) -> Attributes {
        let mut read = Attributes::default();
        let item = |at| list.get(at).try_into().unwrap_or(0);
        while !list.0.is_null() && item(read.0.len() * 2) != EGL_NONE as EGLAttrib {
            let (key, value) = (item(read.0.len() * 2), item(read.0.len() * 2 + 1));
            let is_key = (0x3020..0x3600).contains(&key)
                || key as EGLint == EGL_CONTEXT_RELEASE_BEHAVIOR_KHR;
            if !is_key || read.wide(key as EGLint).is_some() {
                violation!(
                    "{} has an unterminated or wrong-width attribute list: key {key:#x}",
                    self.call
                );
            }
            read.0.push((key as EGLint, value));
            self.note(key, value);
        }
        read
    }

    /// Adds a detail to the log's line for this call.
    pub fn note(&mut self, key: impl std::fmt::Display, value: impl std::fmt::Display) {
        if let Some(line) = self.log.last_mut() {
            write!(line, " {key}={value}").unwrap();
        }
    }

    /// Answers a query that counts when `list` is null, and otherwise fills it.
    pub fn enumerate<T>(
        &self,
        mut items: Vec<T>,
        list: Out<T>,
        room: EGLint,
        count: Out<EGLint>,
    ) -> Outcome<EGLBoolean> {
        let filling = !list.is_null();
        // The list gets shorter between the two calls.
        if filling && self.quirk("shrinking_lists") {
            items.pop();
        }
        if filling {
            items.truncate(room as usize);
        }
        // The second call reports more than the buffer holds.
        let extra = if filling && self.quirk("growing_lists") { 3 } else { 0 };
        let reported =
            self.scenario.value("count").parse().unwrap_or(items.len() as EGLint + extra);
        list.fill(items);
        count.set(reported)
    }
}
