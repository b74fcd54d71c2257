//! Creates surfaces on native windows and pixmaps, with the EGL 1.5, `EGL_EXT_platform_base` or EGL
//! 1.4 call.

use std::{
    ffi::{c_ulong, c_void},
    ptr::{self, NonNull},
    sync::Arc,
};

use egl_sys::*;

use super::{Backing, Surface, SurfaceBuilder, resize::Window};
use crate::{
    Config, Display, Error, Platform, Quirk, Result, SurfaceTypes,
    base::{attributes::Attributes, handle::Handle},
    client::Library,
    config::PRESENT_OPAQUE,
    display::CallFamily,
    native::wayland::EglWindow,
    raw::{Core15, ExtPlatformBase},
    state::{self, Check, DisplayInstance, Kind, Object, RawDriver, Record, Shared},
};

/// A raw window of a window system, for [`SurfaceBuilder::native_window`].
///
/// ```
/// # use egl_loader::*;
/// # fn example(config: &Config, id: u32) -> Result<()> {
/// // SAFETY: it is a window of the display's server, and outlives the surface.
/// let surface = unsafe { config.surface().native_window(NativeWindow::X11(id)) }?;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NativeWindow {
    /// A Wayland `wl_surface`. This crate creates, resizes and destroys the `wl_egl_window` that
    /// EGL needs for it.
    Wayland {
        /// A pointer to the `wl_surface`.
        surface: NonNull<c_void>,
        /// The initial width of the window in pixels, which must not be 0.
        width: u32,
        /// The initial height of the window in pixels, which must not be 0.
        height: u32,
    },
    /// A Wayland `wl_egl_window` that the caller creates, resizes and destroys.
    WaylandEgl(NonNull<c_void>),
    /// A `gbm_surface` of GBM, the Linux buffer allocator that is used to draw without a window
    /// system.
    Gbm(NonNull<c_void>),
    /// The id of an X11 window, with Xlib or xcb.
    X11(u32),
    /// An `ANativeWindow` of Android.
    Android(NonNull<c_void>),
    /// Any other value that the driver's `eglCreateWindowSurface` takes, such as an `HWND` on
    /// Windows or the window of a frame buffer driver.
    Other(*mut c_void),
    /// A `screen_window_t` of QNX Screen. Its buffers must have been created already.
    Screen(NonNull<c_void>),
}

/// A raw pixmap, which is an off-screen image that belongs to a window system.
///
/// ```
/// # use egl_loader::*;
/// # fn example(current: &Current, id: u32) -> Result<()> {
/// // SAFETY: it is a pixmap of the display's server.
/// unsafe { current.copy_to_pixmap(NativePixmap::X11(id)) }?;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NativePixmap {
    /// The id of an X11 pixmap, with Xlib or xcb.
    X11(u32),
    /// Any other value that the driver's `eglCreatePixmapSurface` takes.
    Other(*mut c_void),
}

/// A native window or pixmap. X11 ids are kept apart, because the platform calls take them by
/// address. A pointer without a platform always goes to the legacy call.
#[derive(Clone, Copy)]
pub(crate) enum Drawable {
    X11(u32),
    Pointer(Option<Platform>, *mut c_void),
}

impl From<NativePixmap> for Drawable {
    fn from(pixmap: NativePixmap) -> Self {
        match pixmap {
            NativePixmap::X11(id) => Self::X11(id),
            NativePixmap::Other(pixmap) => Self::Pointer(None, pixmap),
        }
    }
}

impl Drawable {
    /// Returns the argument for the legacy calls, which take an X11 id by value.
    pub(crate) fn value(self) -> EGLNativeWindowType {
        match self {
            Self::X11(id) => id as usize as EGLNativeWindowType,
            Self::Pointer(_, pointer) => pointer as EGLNativeWindowType,
        }
    }

    fn ensure_same_platform(self, display: &Display) -> Result<()> {
        let is_same = match (self, display.platform()) {
            (_, platform) if platform.may_be_any() => true,
            (Self::Pointer(None, _), _) => true,
            (Self::X11(_), platform) => platform.is_x11(),
            (Self::Pointer(Some(own), _), platform) => own == platform,
        };
        if !is_same {
            let platform = display.platform();
            return Err(error!(
                DisplayMismatch,
                "the window or pixmap is not one for a {platform} display"
            ));
        }
        Ok(())
    }
}

/// The backing of a window whose size the driver finds out by itself.
struct FollowsWindow;

impl Backing for FollowsWindow {
    unsafe fn resize(&self, _: EGLint, _: EGLint) -> bool {
        true
    }
}

impl Backing for EglWindow {
    unsafe fn resize(&self, width: EGLint, height: EGLint) -> bool {
        // SAFETY: the caller guarantees that no other thread is drawing to the window's surface.
        unsafe { self.set_size(width, height) };
        true
    }
}

/// Marks a native window as having a surface.
struct WindowMark(Record, Arc<DisplayInstance>);

impl Object for WindowMark {
    type Driver = RawDriver;
    const KIND: Kind = Kind::Window;

    fn record(&self) -> &Record {
        &self.0
    }

    fn instance(&self) -> &DisplayInstance {
        &self.1
    }

    fn is_owned(&self) -> bool {
        false
    }
}

impl SurfaceBuilder {
    /// Creates a surface on a native window, given as a raw pointer or an X11 id.
    ///
    /// # Errors
    ///
    /// - [`InUse`](crate::ErrorKind::InUse) if this crate already has a surface on the window. Drop
    ///   that surface, its clones and its guards first.
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if the window is for another
    ///   platform than the display.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the size of a Wayland window is
    ///   0 or too large. On Mesa, also if the config does not match the visual (pixel format) of an
    ///   X11 window.
    /// - [`WindowLost`](crate::ErrorKind::WindowLost) if the X server has no such window.
    /// - [`LibraryNotFound`](crate::ErrorKind::LibraryNotFound) or
    ///   [`InvalidLibrary`](crate::ErrorKind::InvalidLibrary) if a Wayland window needs
    ///   `libwayland-egl.so.1`, and that library is missing or incomplete.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the config has alpha but was chosen for
    ///   an opaque window, and the alpha cannot be hidden on this Wayland window.
    /// - The [errors of creating any surface](Self#errors-when-creating-a-surface).
    ///
    /// # Safety
    ///
    /// - `window` must be a valid object of the kind that its variant describes.
    /// - The window must belong to the connection or device that the display was opened on.
    /// - The window must outlive every clone of the surface, and every [`Current`](crate::Current)
    ///   guard made with the surface. That includes a guard that
    ///   [`leave_bound`](crate::Current::leave_bound) has handed to its thread.
    ///   [`keep_alive`](Self::keep_alive) can hold the window's owner for that long.
    #[doc(
        alias = "eglCreatePlatformWindowSurface",
        alias = "eglCreatePlatformWindowSurfaceEXT",
        alias = "eglCreateWindowSurface"
    )]
    pub unsafe fn native_window(mut self, window: NativeWindow) -> Result<Surface> {
        let on = |platform, pointer: NonNull<c_void>| {
            Drawable::Pointer(Some(platform), pointer.as_ptr())
        };
        if matches!(
            window,
            NativeWindow::X11(_)
                | NativeWindow::Android(_)
                | NativeWindow::Other(_)
                | NativeWindow::Screen(_)
        ) {
            self.backing = Some(Box::new(FollowsWindow));
        }
        self.mark_in_use(window)?;
        let mut visual_mismatch = None;
        let drawable = match window {
            NativeWindow::Wayland { surface, width, height } => {
                on(Platform::Wayland, surface).ensure_same_platform(self.config.display())?;
                // SAFETY: the caller guarantees that `surface` is a `wl_surface` that outlives the
                // EGL surface, which owns `window`.
                let mut window = unsafe { EglWindow::new(surface, width, height) }?;
                let connection = self.config.display().origin().native.0;
                let is_wayland = self.config.display().platform() == Platform::Wayland;
                // SAFETY: `window` was created from `surface`. This is called only on a Wayland
                // display, whose connection is null or a `wl_display`, and the caller guarantees
                // that `surface` belongs to that connection.
                let mut hide = || unsafe { window.make_opaque(connection, surface) };
                if self.shows_alpha() && !(is_wayland && hide()) {
                    return Err(cannot_be_opaque());
                }
                self.recreatable = Some(Window::Wayland(Handle(window.as_ptr().as_ptr())));
                let drawable = on(Platform::Wayland, window.as_ptr());
                self.backing = Some(Box::new(window));
                drawable
            }
            NativeWindow::WaylandEgl(_) if self.shows_alpha() => return Err(cannot_be_opaque()),
            NativeWindow::WaylandEgl(window) => on(Platform::Wayland, window),
            NativeWindow::Gbm(surface) => on(Platform::Gbm, surface),
            NativeWindow::X11(id) => {
                // Mesa crashes on a window that another client has destroyed.
                let visual = self.config.display().x11_visual_of(id)?;
                visual_mismatch =
                    visual.map(|visual| self.config.visual_mismatch(visual)).transpose()?.flatten();
                self.recreatable = Some(Window::X11(id));
                Drawable::X11(id)
            }
            NativeWindow::Android(window) => on(Platform::Android, window),
            NativeWindow::Other(window) => Drawable::Pointer(None, window),
            // The QNX extension does not say whether the platform call takes the handle or its
            // address, so the legacy call is used.
            NativeWindow::Screen(window) => {
                on(Platform::Screen, window).ensure_same_platform(self.config.display())?;
                Drawable::Pointer(None, window.as_ptr())
            }
        };
        // A mismatched visual is rejected here only if the driver would ignore it. Other drivers
        // convert the colours, or refuse the window themselves.
        let is_ignored = self.config.display().has_quirk(Quirk::IGNORES_WINDOW_VISUAL);
        if let Some(visual_mismatch) = visual_mismatch.take_if(|_| is_ignored) {
            return Err(visual_mismatch);
        }
        // SAFETY: the caller guarantees that the window is valid and outlives the surface. A
        // `wl_egl_window` that was created above is owned by the surface.
        let made = self.make(SurfaceTypes::WINDOW, &|builder| unsafe {
            create(
                &builder.config,
                SurfaceTypes::WINDOW,
                drawable,
                &builder.list(SurfaceTypes::WINDOW)?,
            )
        });
        if let Ok(surface) = &made {
            let is_sized_by_crate =
                matches!(window, NativeWindow::Wayland { .. } | NativeWindow::Gbm(_));
            surface.0.history.set_follows_window(!is_sized_by_crate);
        }
        // Record the initial size, so that a later `resize` to the same size does nothing.
        match (&made, window) {
            (Ok(surface), NativeWindow::Wayland { width, height, .. }) => {
                surface.0.history.record_resize(width, height);
            }
            (Ok(surface), NativeWindow::X11(_)) if surface.0.recreate.is_some() => {
                surface.0.history.record_resize(surface.width()?, surface.height()?);
            }
            _ => {}
        }
        made.map_err(|error| match visual_mismatch {
            Some(visual_mismatch) if error.call().is_some() => {
                error.and(format_args!("{visual_mismatch}"))
            }
            _ => error,
        })
    }

    /// Returns whether the driver would show the window's alpha, although the config was chosen for
    /// an opaque window.
    fn shows_alpha(&self) -> bool {
        self.config.must_ignore_alpha()
            && self.config.display().has_quirk(Quirk::SHOWS_ALPHA_OF_OPAQUE_WINDOW)
    }

    /// Marks `window` as having a surface, until the new surface is destroyed. Fails if the window
    /// is marked already.
    fn mark_in_use(&mut self, window: NativeWindow) -> Result<()> {
        let name = match window {
            NativeWindow::Wayland { surface: pointer, .. }
            | NativeWindow::WaylandEgl(pointer)
            | NativeWindow::Gbm(pointer)
            | NativeWindow::Screen(pointer)
            | NativeWindow::Android(pointer) => pointer.as_ptr(),
            NativeWindow::X11(id) => ptr::without_provenance_mut(id as usize),
            NativeWindow::Other(window) => window,
        };
        let display = self.config.display();
        display.check_alive(Check::Cached)?;
        // The window may still have a dropped surface, which was kept because other code had it
        // current. Destroy that surface now, if it has been released.
        state::collect();
        // Frame buffer drivers take null to mean a new window, so null can have many surfaces.
        if name.is_null() {
            return Ok(());
        }
        let mark = WindowMark(Record::new(Handle(name), false), display.instance().clone());
        let mark = Shared::unique(mark).map_err(|_| {
            error!(
                InUse,
                "the window already has a surface; drop that first, with its clones and the guards \
                 that have it current, and after leave_bound call Context::unbind or \
                 Egl::release_thread"
            )
        })?;
        self.owners.add(Box::new(mark));
        Ok(())
    }

    /// Creates a surface on a native pixmap, given as a raw pointer or an X11 id.
    ///
    /// A pixmap is an off-screen image that belongs to the window system.
    ///
    /// # Errors
    ///
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if an X11 pixmap is given to a
    ///   display of another platform.
    /// - The [errors of creating any surface](Self#errors-when-creating-a-surface).
    ///
    /// # Safety
    ///
    /// - `pixmap` must be a valid object of the kind that its variant describes.
    /// - The pixmap must belong to the connection or device that the display was opened on.
    /// - The pixmap must outlive every clone of the surface, and every [`Current`](crate::Current)
    ///   guard made with the surface. That includes a guard that
    ///   [`leave_bound`](crate::Current::leave_bound) has handed to its thread.
    ///   [`keep_alive`](Self::keep_alive) can hold the pixmap's owner for that long.
    #[doc(
        alias = "eglCreatePlatformPixmapSurface",
        alias = "eglCreatePlatformPixmapSurfaceEXT",
        alias = "eglCreatePixmapSurface"
    )]
    pub unsafe fn native_pixmap(self, pixmap: NativePixmap) -> Result<Surface> {
        // SAFETY: the caller guarantees that `pixmap` is valid and outlives the surface.
        self.make(SurfaceTypes::PIXMAP, &|builder| unsafe {
            create(
                &builder.config,
                SurfaceTypes::PIXMAP,
                pixmap.into(),
                &builder.list(SurfaceTypes::PIXMAP)?,
            )
        })
    }
}

#[cold]
fn cannot_be_opaque() -> Error {
    error!(
        Unsupported,
        "this window's alpha cannot be hidden without a working {PRESENT_OPAQUE}; choose a config with no bits of alpha"
    )
}

/// Creates a window or pixmap surface, with the newest call that suits the display and `drawable`.
///
/// # Safety
///
/// `drawable` must be a valid window or pixmap, as `kind` says, and must outlive the surface.
pub(super) unsafe fn create(
    config: &Config,
    kind: SurfaceTypes,
    drawable: Drawable,
    list: &Attributes,
) -> Result<EGLSurface> {
    let display = config.display();
    drawable.ensure_same_platform(display)?;
    let (raw, config) = (display.check_alive(Check::Sentinel)?, config.as_raw());

    // The platform calls take a pointer to an X11 id, and the id has a different size in Xlib and
    // in xcb.
    let (mut xlib_id, mut xcb_id): (c_ulong, u32);
    let pointer = match drawable {
        Drawable::X11(id) if display.platform() == Platform::Xcb => {
            xcb_id = id;
            ptr::from_mut(&mut xcb_id).cast()
        }
        Drawable::X11(id) => {
            xlib_id = id.into();
            ptr::from_mut(&mut xlib_id).cast()
        }
        Drawable::Pointer(_, pointer) => pointer,
    };
    let legacy = display.origin().calls == CallFamily::Legacy
        || matches!(drawable, Drawable::Pointer(None, _));
    let scope = (!legacy).then(|| display.scope());
    let window = kind == SurfaceTypes::WINDOW;

    // SAFETY: the caller guarantees that `drawable` is a valid window or pixmap that outlives the
    // surface. The config belongs to the display, and each list is terminated.
    unsafe {
        if let Some(core) = scope.and_then(|scope| scope.optional_table::<Core15>()) {
            let list = list.wide();
            match window {
                true => call!(
                    display,
                    core.eglCreatePlatformWindowSurface(raw, config, pointer, list.as_ptr())
                ),
                false => call!(
                    display,
                    core.eglCreatePlatformPixmapSurface(raw, config, pointer, list.as_ptr())
                ),
            }
        } else {
            let list = list.narrow()?;
            let (list, value) = (list.as_ptr(), drawable.value());
            // RenderDoc 1.24 cannot capture a surface that was created with the EXT call.
            let scope = scope.filter(|_| Library::if_loaded("librenderdoc.so").is_none());
            match (scope.and_then(|scope| scope.optional_table::<ExtPlatformBase>()), window) {
                (Some(ext), true) => call!(
                    display,
                    ext.eglCreatePlatformWindowSurfaceEXT(raw, config, pointer, list)
                ),
                (Some(ext), false) => call!(
                    display,
                    ext.eglCreatePlatformPixmapSurfaceEXT(raw, config, pointer, list)
                ),
                (None, true) => {
                    call!(display, eglCreateWindowSurface(raw, config, value, list))
                }
                (None, false) => {
                    call!(display, eglCreatePixmapSurface(raw, config, value, list))
                }
            }
        }
    }
}
