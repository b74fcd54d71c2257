//! Window systems and kernel interfaces, each with the features that are its own. None is linked:
//! their libraries are opened at run time, so that the suite cross-compiles with no sysroot.

#[cfg(windows)]
pub mod direct3d;
#[cfg(target_os = "linux")]
pub mod drm;
#[cfg(all(unix, feature = "wayland"))]
pub mod wayland;
#[cfg(windows)]
pub mod win32;
#[cfg(unix)]
pub mod x11;

use egl_loader::{Display, Egl, ErrorKind};
use raw_window_handle::*;

use crate::feature::{Outcome, Stop};

/// Handles for the crate's safe calls, and what keeps them valid.
#[derive(Clone)]
pub struct Handles<T> {
    pub display: RawDisplayHandle,
    pub window: RawWindowHandle,
    #[allow(dead_code)] // Some systems only hold it.
    pub owner: T,
}

/// A window of any system, which is destroyed with the last clone.
pub type Native = Handles<std::sync::Arc<dyn Send + Sync>>;

// SAFETY: each system here can be used from any thread, and `owner` is what it is.
unsafe impl<T: Send> Send for Handles<T> {}
// SAFETY: the raw handles of each system here can be used from any thread, and `T` is `Sync`.
unsafe impl<T: Sync> Sync for Handles<T> {}

impl<T> HasDisplayHandle for Handles<T> {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        // SAFETY: the owner keeps it valid.
        Ok(unsafe { DisplayHandle::borrow_raw(self.display) })
    }
}

impl<T> HasWindowHandle for Handles<T> {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        // SAFETY: `self.owner` keeps the window valid for as long as `self` is borrowed.
        Ok(unsafe { WindowHandle::borrow_raw(self.window) })
    }
}

impl<T: Clone + Send + Sync + 'static> Handles<T> {
    /// `platform` ends the name of the client extension that promises this display.
    pub fn open_display(&self, platform: &str) -> Outcome<Display> {
        let egl = Egl::load()?;
        let listed = egl.extensions().iter().any(|name| name.ends_with(platform));
        match egl.display().window_system(self.clone()) {
            Err(error) if !listed && error.kind() == ErrorKind::Unsupported => {
                Err(Stop::NotOffered(format!("EGL_EXT{platform}")))
            }
            display => Ok(display?),
        }
    }
}
