//! What the state machine needs from EGL and from the process.

use egl_sys::EGLenum;

use super::display_registry::DisplayRegistry;
use crate::{
    Result,
    base::handle::{Handle, Owner},
};

/// The arguments of one `eglMakeCurrent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Handles {
    pub(crate) display: Handle,
    pub(crate) draw: Handle,
    pub(crate) read: Handle,
    pub(crate) context: Handle,
}

impl Handles {
    /// Nothing is current.
    pub(crate) const NONE: Self = Self {
        display: Handle::NONE,
        draw: Handle::NONE,
        read: Handle::NONE,
        context: Handle::NONE,
    };

    /// Replaces the surfaces. EGL takes both or neither, so if one is missing, both are.
    #[inline]
    pub(super) fn with_surfaces(self, draw: Handle, read: Handle) -> Self {
        if draw.is_none() || read.is_none() {
            return self.without_surfaces();
        }
        Self { draw, read, ..self }
    }

    pub(super) fn without_surfaces(self) -> Self {
        Self { draw: Handle::NONE, read: Handle::NONE, ..self }
    }
}

/// One EGL library. Two values are equal if they stand for the same library.
///
/// The methods never run the program's code, such as its logger or its debug handler. The state
/// machine passes them only handles that it holds, or that the driver has reported as current.
pub(crate) trait Driver: PartialEq + Send + Sync + Sized + 'static {
    /// A hidden object that disappears when its display is terminated.
    type Sentinel: Send + Sync;

    /// `eglGetCurrentContext`. This is one call, where [`current`](Self::current) is up to four.
    fn current_context(&self) -> Handle;
    fn current(&self) -> Handles;
    fn make_current(&self, handles: Handles) -> Result<()>;
    /// `eglQueryAPI`. It is `None` on a driver without OpenGL ES, until an API has been bound.
    fn bound_api(&self) -> Option<EGLenum>;
    fn bind_api(&self, api: EGLenum) -> Result<()>;
    fn release_thread(&self) -> Result<()>;

    /// Returns false if the context was destroyed while it was current.
    fn context_exists(&self, display: Handle, context: Handle) -> bool;
    /// Returns false if the surface was destroyed while it was current.
    fn surface_exists(&self, display: Handle, surface: Handle) -> bool;
    /// Returns true if the display is not initialised, or has lost its `sentinel`.
    fn was_terminated(&self, display: Handle, sentinel: Option<&Self::Sentinel>) -> bool;
    fn destroy_sentinel(&self, display: Handle, sentinel: &Self::Sentinel);
    fn terminate(&self, display: Handle) -> Result<()>;

    /// Returns the process's registry of displays.
    fn displays(&self) -> Result<&DisplayRegistry<Self>>;
    /// Returns a number that is higher in a forked child than in its parent.
    fn fork_generation() -> u32;
    /// Passes `object` to this thread's [`defer_drop`](super::guards::ThreadState::defer_drop).
    fn defer_drop(object: Owner);
}
