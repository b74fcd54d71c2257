//! The [`Driver`] that calls a real EGL library.

use egl_sys::{
    loader::internal::{LibraryId, call_failed},
    *,
};

use super::{Handles, display_registry::DisplayRegistry, driver::Driver, process};
use crate::{
    Egl, ErrorCode, Result,
    base::handle::{Handle, Owner},
    client::messages,
    raw::{Core14, KhrReusableSync},
};

/// The core functions of one library.
///
/// This is no [`Egl`], because the registry outlives the program's last `Egl`, and must not keep
/// that from being freed.
#[derive(Clone)]
pub(crate) struct RawDriver {
    library: LibraryId,
    core: Core14,
}

/// A reusable sync object that nothing waits for. It disappears when its display is terminated.
pub(crate) struct Sentinel {
    sync: Handle,
    functions: KhrReusableSync,
}

impl RawDriver {
    pub(crate) fn new(egl: &Egl) -> Self {
        Self { library: egl.resolver().identity(), core: *egl.core() }
    }

    /// Creates a sentinel, and checks that the driver answers for it.
    ///
    /// # Safety
    ///
    /// `functions` must belong to `display`, which must be initialised. The driver must look a sync
    /// handle up before it follows it, because the sentinel is queried after it has been freed.
    pub(crate) unsafe fn create_sentinel(
        &self,
        display: Handle,
        functions: KhrReusableSync,
    ) -> Option<Sentinel> {
        let kind = EGL_SYNC_REUSABLE_KHR as EGLenum;
        // SAFETY: the caller guarantees that the display has this function. The list is terminated.
        let sync = Handle(unsafe { (functions.eglCreateSyncKHR)(display.0, kind, &EGL_NONE) });
        if sync.is_none() {
            self.take_expected_error();
            return None;
        }
        let sentinel = Sentinel { sync, functions };
        if !sentinel.exists(display) {
            self.take_expected_error();
            self.destroy_sentinel(display, &sentinel);
            return None;
        }
        Some(sentinel)
    }

    fn take_error(&self) -> Option<ErrorCode> {
        // SAFETY: eglGetError has no preconditions.
        ErrorCode::from_raw(unsafe { (self.core.eglGetError)() })
    }

    /// Reads the error of a query whose failure is an answer, and keeps it from the debug handler.
    #[cold]
    fn take_expected_error(&self) -> Option<ErrorCode> {
        messages::discard_error_message();
        self.take_error()
    }

    fn succeeded(&self, outcome: EGLBoolean) -> bool {
        if outcome == EGL_FALSE {
            self.take_expected_error();
        }
        outcome != EGL_FALSE
    }

    #[inline]
    fn check(&self, call: &'static str, outcome: EGLBoolean) -> Result<()> {
        if outcome == EGL_FALSE {
            return Err(messages::add_error_message(call_failed(call, self.take_error()).into()));
        }
        Ok(())
    }
}

impl Sentinel {
    #[inline]
    fn exists(&self, display: Handle) -> bool {
        let (query, mut kind) = (self.functions.eglGetSyncAttribKHR, 0);
        // SAFETY: the creator of the sentinel guaranteed that the driver checks the handle.
        let outcome = unsafe { query(display.0, self.sync.0, EGL_SYNC_TYPE_KHR, &mut kind) };
        outcome != EGL_FALSE && kind == EGL_SYNC_REUSABLE_KHR
    }
}

impl PartialEq for RawDriver {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.library == other.library
    }
}

impl Driver for RawDriver {
    type Sentinel = Sentinel;

    #[inline]
    fn current_context(&self) -> Handle {
        // SAFETY: this function has no preconditions.
        Handle(unsafe { (self.core.eglGetCurrentContext)() })
    }

    #[inline]
    fn current(&self) -> Handles {
        let context = self.current_context();
        if context.is_none() {
            return Handles::NONE;
        }
        // SAFETY: these functions have no preconditions.
        unsafe {
            Handles {
                draw: Handle((self.core.eglGetCurrentSurface)(EGL_DRAW)),
                read: Handle((self.core.eglGetCurrentSurface)(EGL_READ)),
                display: Handle((self.core.eglGetCurrentDisplay)()),
                context,
            }
        }
    }

    fn make_current(&self, Handles { display, draw, read, context }: Handles) -> Result<()> {
        // SAFETY: each handle is held by a guard, or is one that other code had current and expects
        // to be restored.
        let outcome = unsafe { (self.core.eglMakeCurrent)(display.0, draw.0, read.0, context.0) };
        self.check("eglMakeCurrent", outcome)
    }

    fn bound_api(&self) -> Option<EGLenum> {
        // SAFETY: this function has no preconditions.
        Some(unsafe { (self.core.eglQueryAPI)() }).filter(|api| *api != EGL_NONE as EGLenum)
    }

    fn bind_api(&self, api: EGLenum) -> Result<()> {
        // SAFETY: eglBindAPI accepts any value.
        self.check("eglBindAPI", unsafe { (self.core.eglBindAPI)(api) })
    }

    fn release_thread(&self) -> Result<()> {
        // SAFETY: this function has no preconditions.
        self.check("eglReleaseThread", unsafe { (self.core.eglReleaseThread)() })
    }

    fn context_exists(&self, display: Handle, context: Handle) -> bool {
        let query = self.core.eglQueryContext;
        // SAFETY: the context is current, so the driver has not freed it. It writes one integer.
        self.succeeded(unsafe { query(display.0, context.0, EGL_CONTEXT_CLIENT_TYPE, &mut 0) })
    }

    fn surface_exists(&self, display: Handle, surface: Handle) -> bool {
        let query = self.core.eglQuerySurface;
        // SAFETY: the surface is current, so the driver has not freed it. It writes one integer.
        self.succeeded(unsafe { query(display.0, surface.0, EGL_CONFIG_ID, &mut 0) })
    }

    #[inline]
    fn was_terminated(&self, display: Handle, sentinel: Option<&Sentinel>) -> bool {
        let answers = match sentinel {
            Some(sentinel) => sentinel.exists(display),
            // SAFETY: the handle of a display stays valid after it is terminated.
            None => !unsafe { (self.core.eglQueryString)(display.0, EGL_VERSION) }.is_null(),
        };
        !answers
            && match self.take_expected_error() {
                Some(ErrorCode::NOT_INITIALIZED | ErrorCode::BAD_DISPLAY) => true,
                // The display is initialised again. The handle is unknown, or is another object's.
                Some(ErrorCode::BAD_PARAMETER) | None => sentinel.is_some(),
                Some(_) => false,
            }
    }

    fn destroy_sentinel(&self, display: Handle, sentinel: &Sentinel) {
        // SAFETY: the sentinel belongs to this display, and is not used again.
        self.succeeded(unsafe {
            (sentinel.functions.eglDestroySyncKHR)(display.0, sentinel.sync.0)
        });
    }

    fn terminate(&self, display: Handle) -> Result<()> {
        // SAFETY: the registry terminates a display only when none of our objects is left on it.
        self.check("eglTerminate", unsafe { (self.core.eglTerminate)(display.0) })
    }

    fn displays(&self) -> Result<&DisplayRegistry<Self>> {
        process::displays()
    }

    #[inline]
    fn fork_generation() -> u32 {
        process::fork_generation()
    }

    fn defer_drop(object: Owner) {
        process::defer_drop(object);
    }
}
