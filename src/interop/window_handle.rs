//! Displays and windows that come through raw-window-handle.
//!
//! A handle is only promised to last while its owner is borrowed. So the owner is first moved to
//! where it will stay, and from then on is neither moved nor reachable.

use std::{
    ffi::c_void,
    ptr::{self, NonNull},
    sync::Arc,
};

use raw_window_handle::{
    HandleError, HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle,
};

use crate::{
    ConfigBuilder, Display, DisplayBuilder, Error, NativeDisplay, NativeWindow, Platform, Result,
    Surface, SurfaceBuilder,
    client::{Address, Library},
};

impl DisplayBuilder {
    /// Opens the display of a Wayland, X11, GBM, Android or Windows connection, and keeps `owner`
    /// until EGL has let go of it. With winit, that is `event_loop.owned_display_handle()`. A
    /// window would do too, but would stay open for as long as anything uses the display.
    ///
    /// Windows and Android have no connection, but one display that the whole process shares. That
    /// stays initialised, unless [`terminate_on_drop`](Self::terminate_on_drop) is set.
    ///
    /// An old driver that lists no platforms has to guess what kind of connection it is given.
    pub fn window_system(
        self,
        owner: impl HasDisplayHandle + Send + Sync + 'static,
    ) -> Result<Display> {
        let owner = Arc::new(owner);
        let handle = owner.display_handle().map_err(unavailable)?.as_raw();
        // SAFETY: the owner guarantees that the handle is valid on any thread, and the owner is kept.
        unsafe { self.hold(Box::new(owner)).raw_window_system(handle) }
    }

    /// Like [`window_system`](Self::window_system), for a handle whose owner is only borrowed.
    ///
    /// # Safety
    ///
    /// The connection must be valid, and usable from every thread that uses the display. It must
    /// outlive the display and all objects made from it. [`keep_alive`](Self::keep_alive) can hold
    /// an owner for that long.
    pub unsafe fn raw_window_system(self, handle: RawDisplayHandle) -> Result<Display> {
        // SAFETY: the caller guarantees that the connection is valid and outlives the display.
        unsafe { self.native(native_display(handle)?) }
    }
}

impl ConfigBuilder {
    /// A config that draws rightly on `window`. On X11 that goes by its visual, and has alpha if
    /// that has; on other systems any config for windows will do.
    ///
    /// ```
    /// # use {egl_loader::*, raw_window_handle::*};
    /// fn config_for(display: &Display, window: &impl HasWindowHandle) -> Result<Config> {
    ///     display.config().for_window(window).depth_bits(24).choose()
    /// }
    /// ```
    pub fn for_window(self, window: &(impl HasWindowHandle + ?Sized)) -> Self {
        self.for_handle(window.window_handle().map(|handle| handle.as_raw()).map_err(unavailable))
    }

    /// Like [`for_window`](Self::for_window), for a raw handle.
    ///
    /// # Safety
    ///
    /// The window must be valid until the config has been chosen.
    pub unsafe fn for_raw_window(self, handle: RawWindowHandle) -> Self {
        self.for_handle(Ok(handle))
    }

    fn for_handle(self, handle: Result<RawWindowHandle>) -> Self {
        let x11 = handle.and_then(|handle| x11_window(self.display().platform(), handle));
        self.window(x11, |config, id| {
            // SAFETY: the server is asked whether the window exists, and the surface is not drawn to.
            let surface = unsafe { config.surface().native_window(NativeWindow::X11(id)) }?;
            Ok(surface.config().clone())
        })
    }
}

/// The id and the visual of a window of X11. It is an error if `platform` has no such windows.
fn x11_window(platform: Platform, window: RawWindowHandle) -> Result<Option<(u32, Option<u32>)>> {
    let (x11, suits) = match window {
        RawWindowHandle::Xlib(one) => (
            Some((one.window as u32, Some(one.visual_id as u32).filter(|id| *id != 0))),
            platform.is_x11(),
        ),
        RawWindowHandle::Xcb(one) => {
            (Some((one.window.get(), one.visual_id.map(Into::into))), platform.is_x11())
        }
        RawWindowHandle::Wayland(_) => (None, platform == Platform::Wayland),
        RawWindowHandle::Gbm(_) => (None, platform == Platform::Gbm),
        _ => (None, matches!(platform, Platform::Android)),
    };
    if !suits && !platform.may_be_any() {
        return Err(error!(DisplayMismatch, "the window is not one for a {platform} display"));
    }
    Ok(x11)
}

impl SurfaceBuilder {
    /// Makes a surface on a window, and keeps `window` until EGL has let go of it. With winit, that
    /// is an `Arc<Window>`. Only Wayland uses the size; see [`Surface::resize`].
    ///
    /// The window cannot be one that is merely borrowed:
    ///
    /// ```compile_fail,E0521
    /// # use {egl_loader::*, raw_window_handle::*};
    /// fn on<W: HasDisplayHandle + HasWindowHandle + Sync>(config: &Config, window: &W) {
    ///     config.surface().window(window, 64, 64);
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// [`InUse`](crate::ErrorKind::InUse) if the window has a surface,
    /// [`WindowLost`](crate::ErrorKind::WindowLost) if it has been destroyed, and
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the config would draw wrongly on it.
    pub fn window(
        self,
        window: impl HasDisplayHandle + HasWindowHandle + Send + Sync + 'static,
        width: u32,
        height: u32,
    ) -> Result<Surface> {
        let window = Arc::new(window);
        let handle = checked_handle(self.config.display(), &*window, &*window)?;
        // SAFETY: the handle is valid while `window` is kept, and is of the display's connection.
        unsafe { self.keep_alive(window).raw_window(handle, width, height) }
    }

    /// Like [`window`](Self::window), for a handle whose owner is only borrowed. This takes a GBM
    /// surface too.
    ///
    /// # Safety
    ///
    /// The window must be valid, and must belong to the display's connection or device. It must
    /// outlive every clone of the surface and every guard made with it. That includes a guard that
    /// `leave_bound` has handed to its thread. [`keep_alive`](Self::keep_alive) can hold an owner for
    /// that long.
    pub unsafe fn raw_window(
        self,
        handle: RawWindowHandle,
        width: u32,
        height: u32,
    ) -> Result<Surface> {
        let platform = self.config.display().platform();
        let mismatch = || error!(DisplayMismatch, "the window is not one for a {platform} display");
        let x11 = |id: u64| u32::try_from(id).map(NativeWindow::X11).map_err(|_| mismatch());
        let native = match handle {
            RawWindowHandle::Wayland(it) => {
                NativeWindow::Wayland { surface: it.surface, width, height }
            }
            RawWindowHandle::Gbm(it) => NativeWindow::Gbm(it.gbm_surface),
            RawWindowHandle::Xlib(it) => x11(it.window as _)?,
            RawWindowHandle::Xcb(it) => x11(it.window.get().into())?,
            RawWindowHandle::AndroidNdk(it) => NativeWindow::Android(it.a_native_window),
            RawWindowHandle::Win32(it) if cfg!(windows) => NativeWindow::Other(it.hwnd.get() as _),
            _ => return Err(mismatch()),
        };
        // SAFETY: the caller guarantees that the window suits the display and outlives the surface.
        unsafe { self.native_window(native) }
    }
}

fn unavailable(error: HandleError) -> Error {
    error!(InvalidArgument, "the window system gave no handle: {error}")
}

fn native_display(handle: RawDisplayHandle) -> Result<NativeDisplay> {
    let or_default =
        |pointer: Option<NonNull<c_void>>| pointer.map_or(ptr::null_mut(), NonNull::as_ptr);
    Ok(match handle {
        RawDisplayHandle::Wayland(handle) => NativeDisplay::Wayland(handle.display.as_ptr()),
        RawDisplayHandle::Gbm(handle) => NativeDisplay::Gbm(handle.gbm_device.as_ptr()),
        RawDisplayHandle::Xlib(handle) => NativeDisplay::Xlib {
            display: or_default(handle.display),
            screen: handle.screen.try_into().ok(),
        },
        RawDisplayHandle::Xcb(handle) => NativeDisplay::Xcb {
            connection: or_default(handle.connection),
            screen: handle.screen.try_into().ok(),
        },
        RawDisplayHandle::Android(_) if cfg!(target_os = "android") => NativeDisplay::Android,
        RawDisplayHandle::Windows(_) if cfg!(windows) => NativeDisplay::Other(ptr::null_mut()),
        _ => {
            return Err(error!(Unsupported, "EGL has no platform for this kind of display handle"));
        }
    })
}

/// Returns the window's handle, if it belongs to the display's connection.
fn checked_handle(
    display: &Display,
    connection: &dyn HasDisplayHandle,
    window: &dyn HasWindowHandle,
) -> Result<RawWindowHandle> {
    let connection = connection.display_handle().map_err(unavailable)?.as_raw();
    let ((platform, connection, _), origin) =
        (native_display(connection)?.parts(), display.origin());
    let foreign =
        || error!(DisplayMismatch, "the window is of another connection than the display");
    if (platform, connection) != (origin.platform, origin.native.0) {
        return Err(foreign());
    }
    match window.window_handle().map_err(unavailable)?.as_raw() {
        RawWindowHandle::Wayland(_) if platform != Platform::Wayland => {
            Err(error!(DisplayMismatch, "the window is not one for a {platform} display"))
        }
        RawWindowHandle::Wayland(it) => {
            // SAFETY: the two handles guarantee that these are a wl_surface and a wl_display.
            let is_foreign = unsafe { is_of_another_connection(it.surface, connection) };
            if is_foreign { Err(foreign()) } else { Ok(it.into()) }
        }
        // GBM cannot tell which device a surface is of, and the driver crashes on another's.
        RawWindowHandle::Gbm(_) => Err(error!(
            Unsupported,
            "a GBM surface has to come through SurfaceBuilder::gbm or native_window"
        )),
        handle => Ok(handle),
    }
}

/// Safe code can pair one connection's display handle with another's window handle, which would
/// make libwayland abort.
///
/// Only libwayland 1.23 and later can be asked for a proxy's display. In all before that it is
/// the proxy's fourth word, and since a `wl_display` is its own proxy, that layout can be checked.
///
/// # Safety
///
/// Both are live proxies of libwayland-client.
unsafe fn is_of_another_connection(surface: NonNull<c_void>, connection: *mut c_void) -> bool {
    type GetDisplay = unsafe extern "C" fn(NonNull<c_void>) -> *mut c_void;
    let library = Library::if_loaded("libwayland-client.so.0");
    if let Some(ask) = library.and_then(|library| library.symbol(c"wl_proxy_get_display")) {
        // SAFETY: that is its signature, and the caller vouches for the proxy.
        return unsafe { std::mem::transmute::<Address, GetDisplay>(ask)(surface) } != connection;
    }
    // SAFETY: a proxy is larger than that, and the word is never written after it is made.
    let display_of = |proxy: *mut c_void| unsafe { proxy.cast::<*mut c_void>().add(3).read() };
    display_of(connection) == connection && display_of(surface.as_ptr()) != connection
}
