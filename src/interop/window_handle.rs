//! Displays and surfaces for the handles of the raw-window-handle crate.
//!
//! A handle is only guaranteed to be valid while its owner is borrowed. So the owner is moved into
//! an `Arc` before its handle is taken. After that, nothing can move or access the owner.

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
    /// Opens the EGL display for a connection to Wayland, X11, GBM, Android or Windows.
    ///
    /// `owner` provides the connection, and is kept alive for as long as EGL uses it. With winit,
    /// pass `event_loop.owned_display_handle()`. A window also works, but would then stay open for
    /// as long as anything uses the display.
    ///
    /// Windows and Android have no connection. They have one display, which the whole process
    /// shares. That display stays initialised when it is dropped, unless
    /// [`terminate_on_drop`](Self::terminate_on_drop) is set.
    ///
    /// An old driver that lists no platform extensions cannot be told which kind of connection it
    /// is given, and has to guess.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `owner` returns no handle.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if this crate or the driver does not
    ///   support the window system.
    /// - Any other error of [`native`](Self::native).
    pub fn window_system(
        self,
        owner: impl HasDisplayHandle + Send + Sync + 'static,
    ) -> Result<Display> {
        let owner = Arc::new(owner);
        let handle = owner.display_handle().map_err(unavailable)?.as_raw();
        // SAFETY: `owner` is `Send` and `Sync`, so its handle is valid on any thread. `hold` keeps
        // `owner` alive for as long as the display.
        unsafe { self.hold(Box::new(owner)).raw_window_system(handle) }
    }

    /// Opens the EGL display for a raw handle of a window system connection.
    ///
    /// Use this when you can only borrow the owner of the handle. Otherwise prefer the safe
    /// [`window_system`](Self::window_system).
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if this crate or the driver does not
    ///   support the window system.
    /// - Any other error of [`native`](Self::native).
    ///
    /// # Safety
    ///
    /// - The connection must be valid, and usable from every thread that uses the display.
    /// - The connection must outlive the display and all objects created from it.
    ///   [`keep_alive`](Self::keep_alive) can hold its owner for that long.
    pub unsafe fn raw_window_system(self, handle: RawDisplayHandle) -> Result<Display> {
        // SAFETY: the caller guarantees that the connection is valid and outlives the display.
        unsafe { self.native(native_display(handle)?) }
    }
}

impl ConfigBuilder {
    /// Requires a config that draws correctly on `window`.
    ///
    /// On X11, the config must match the window's visual, which is the pixel layout of the window.
    /// If the visual has alpha, a config with alpha is preferred. On other window systems, any
    /// config that supports window surfaces qualifies.
    ///
    /// If the window has no handle or belongs to another window system, the error is returned when
    /// the config is chosen.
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

    /// Requires a config that draws correctly on the window with this raw handle.
    ///
    /// See [`for_window`](Self::for_window) for the details.
    ///
    /// # Safety
    ///
    /// The window must stay valid until the config has been chosen.
    pub unsafe fn for_raw_window(self, handle: RawWindowHandle) -> Self {
        self.for_handle(Ok(handle))
    }

    fn for_handle(self, handle: Result<RawWindowHandle>) -> Self {
        let x11 = handle.and_then(|handle| x11_window(self.display().platform(), handle));
        self.window(x11, |config, id| {
            // SAFETY: `native_window` asks the X server whether the window exists. The surface is
            // dropped at once, and nothing draws to it.
            let surface = unsafe { config.surface().native_window(NativeWindow::X11(id)) }?;
            Ok(surface.config().clone())
        })
    }
}

/// Returns the ID and visual of an X11 window, or `None` for another kind of window.
///
/// Returns an error if the window does not belong to `platform`.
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
    /// Creates a surface that draws to `window`.
    ///
    /// `window` is kept alive for as long as EGL uses it. With winit, pass an `Arc<Window>`. Only
    /// Wayland uses `width` and `height`. See [`Surface::resize`] for changing the size later.
    ///
    /// The window must be owned or shared. A borrowed window does not compile:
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
    /// - [`InUse`](crate::ErrorKind::InUse) if the window already has a surface.
    /// - [`WindowLost`](crate::ErrorKind::WindowLost) if the window has been destroyed.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the config would draw wrong
    ///   colours on the window, the window returns no handle, or the size is invalid on Wayland.
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if the window belongs to another
    ///   connection or window system than the display.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the window is a GBM surface, or the
    ///   driver does not support an option of this builder.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the window system has closed the
    ///   connection.
    pub fn window(
        self,
        window: impl HasDisplayHandle + HasWindowHandle + Send + Sync + 'static,
        width: u32,
        height: u32,
    ) -> Result<Surface> {
        let window = Arc::new(window);
        let handle = checked_handle(self.config.display(), &*window, &*window)?;
        // SAFETY: `keep_alive` keeps `window`, and so its handle, valid for as long as the surface.
        // `checked_handle` has checked that it belongs to the display's connection.
        unsafe { self.keep_alive(window).raw_window(handle, width, height) }
    }

    /// Creates a surface that draws to the window with this raw handle.
    ///
    /// Use this when you can only borrow the window. Otherwise prefer the safe
    /// [`window`](Self::window). Unlike that method, this one also accepts a GBM surface. Only
    /// Wayland uses `width` and `height`.
    ///
    /// # Errors
    ///
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if the handle is for another window
    ///   system than the display.
    /// - Any other error of [`native_window`](Self::native_window).
    ///
    /// # Safety
    ///
    /// - The window must be valid, and must belong to the display's connection or device.
    /// - The window must outlive every clone of the surface, and every [`Current`](crate::Current)
    ///   guard made with the surface. That includes a guard that `leave_bound` has handed to its
    ///   thread. [`keep_alive`](Self::keep_alive) can hold the window's owner for that long.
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
        || error!(DisplayMismatch, "the window belongs to another connection than the display");
    if (platform, connection) != (origin.platform, origin.native.0) {
        return Err(foreign());
    }
    match window.window_handle().map_err(unavailable)?.as_raw() {
        RawWindowHandle::Wayland(_) if platform != Platform::Wayland => {
            Err(error!(DisplayMismatch, "the window is not one for a {platform} display"))
        }
        RawWindowHandle::Wayland(it) => {
            // SAFETY: the borrowed handles guarantee that these are a live `wl_surface` and
            // `wl_display`.
            let is_foreign = unsafe { is_of_another_connection(it.surface, connection) };
            if is_foreign { Err(foreign()) } else { Ok(it.into()) }
        }
        // GBM cannot tell which device a surface belongs to, and the driver crashes on a surface of
        // another device.
        RawWindowHandle::Gbm(_) => {
            Err(error!(Unsupported, "for a GBM surface, use SurfaceBuilder::gbm or native_window"))
        }
        handle => Ok(handle),
    }
}

/// Returns whether the `wl_surface` belongs to a `wl_display` other than `connection`.
///
/// Safe code can pair the display handle of one connection with a window handle of another, which
/// would make libwayland abort.
///
/// libwayland 1.23 and later have `wl_proxy_get_display`. In all earlier versions, the display is
/// the fourth pointer-sized field of a proxy. A `wl_display` is a proxy whose display is itself, so
/// that layout is verified on `connection` first.
///
/// # Safety
///
/// Both pointers must be live proxies of libwayland-client.
unsafe fn is_of_another_connection(surface: NonNull<c_void>, connection: *mut c_void) -> bool {
    type GetDisplay = unsafe extern "C" fn(NonNull<c_void>) -> *mut c_void;
    let library = Library::if_loaded("libwayland-client.so.0");
    if let Some(ask) = library.and_then(|library| library.symbol(c"wl_proxy_get_display")) {
        // SAFETY: `GetDisplay` is the signature of `wl_proxy_get_display`, and the caller
        // guarantees that `surface` is a live proxy.
        return unsafe { std::mem::transmute::<Address, GetDisplay>(ask)(surface) } != connection;
    }
    // SAFETY: the caller guarantees that both proxies are live. A proxy is larger than four
    // pointers, and this field is never written after the proxy is created.
    let display_of = |proxy: *mut c_void| unsafe { proxy.cast::<*mut c_void>().add(3).read() };
    display_of(connection) == connection && display_of(surface.as_ptr()) != connection
}
