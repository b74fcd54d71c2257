//! Surfaces on native windows and pixmaps, through the core, EXT or legacy call.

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
    display::Calls,
    native::wayland::EglWindow,
    raw::{Core15, ExtPlatformBase},
    state::{self, Check, DisplayInstance, Kind, Object, RawDriver, Record, Shared},
};

/// A window of a window system.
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
    /// A `wl_surface`, for which this crate makes, resizes and destroys the `wl_egl_window`.
    Wayland {
        /// The `wl_surface`.
        surface: NonNull<c_void>,
        /// Its first width, in pixels.
        width: u32,
        /// Its first height.
        height: u32,
    },
    /// A `wl_egl_window` that the caller looks after.
    WaylandEgl(NonNull<c_void>),
    /// A `gbm_surface`.
    Gbm(NonNull<c_void>),
    /// The id of an X11 window, with Xlib or xcb.
    X11(u32),
    /// An `ANativeWindow`.
    Android(NonNull<c_void>),
    /// Whatever this driver's `eglCreateWindowSurface` takes, as on a frame buffer or Windows.
    Other(*mut c_void),
    /// A `screen_window_t` of QNX Screen, whose buffers have been made.
    Screen(NonNull<c_void>),
}

/// A pixmap of a window system.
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
    /// Whatever this driver's `eglCreatePixmapSurface` takes.
    Other(*mut c_void),
}

/// A window or pixmap, as the calls tell them apart.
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
    /// The legacy calls take it by value.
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

/// A window whose size the driver finds out for itself.
struct FollowsWindow;

impl Backing for FollowsWindow {
    unsafe fn resize(&self, _: EGLint, _: EGLint) -> bool {
        true
    }
}

impl Backing for EglWindow {
    unsafe fn resize(&self, width: EGLint, height: EGLint) -> bool {
        // SAFETY: both functions have the same requirements.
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
    /// Makes a surface on a window, from a bare pointer or id.
    ///
    /// # Safety
    ///
    /// The window is what its variant says, on the display's own connection or device. It must
    /// outlive every clone of the surface and every guard made with it. That includes a guard that
    /// `leave_bound` has handed to its thread. [`keep_alive`](Self::keep_alive) can hold an owner for
    /// that long.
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
                // SAFETY: the caller vouches for the wl_surface.
                let mut window = unsafe { EglWindow::new(surface, width, height) }?;
                let connection = self.config.display().origin().native.0;
                let is_wayland = self.config.display().platform() == Platform::Wayland;
                // SAFETY: as above, and a Wayland display's connection is a wl_display.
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
            // The extension leaves open whether the platform call takes the handle or its address.
            NativeWindow::Screen(window) => {
                on(Platform::Screen, window).ensure_same_platform(self.config.display())?;
                Drawable::Pointer(None, window.as_ptr())
            }
        };
        // Other drivers convert the colours, or refuse.
        let is_ignored = self.config.display().has_quirk(Quirk::IGNORES_WINDOW_VISUAL);
        if let Some(visual_mismatch) = visual_mismatch.take_if(|_| is_ignored) {
            return Err(visual_mismatch);
        }
        // SAFETY: the caller's promise.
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
        // A later resize to this size has nothing to do.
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

    /// Whether the driver would let alpha through that the config was chosen to hide.
    fn shows_alpha(&self) -> bool {
        self.config.hides_its_alpha()
            && self.config.display().has_quirk(Quirk::SHOWS_ALPHA_OF_OPAQUE_WINDOW)
    }

    /// Marks `window` as having a surface, for as long as the one that is being made exists.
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
        // The window may still have a surface that other code has just released.
        state::collect();
        // On a frame buffer, null stands for a new window.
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

    /// Makes a surface on a pixmap, from a bare pointer or id.
    ///
    /// # Safety
    ///
    /// As for [`native_window`](Self::native_window).
    #[doc(
        alias = "eglCreatePlatformPixmapSurface",
        alias = "eglCreatePlatformPixmapSurfaceEXT",
        alias = "eglCreatePixmapSurface"
    )]
    pub unsafe fn native_pixmap(self, pixmap: NativePixmap) -> Result<Surface> {
        // SAFETY: the caller's promise.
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

/// # Safety
///
/// `drawable` is a window or pixmap, as `kind` says, and outlives the surface.
pub(super) unsafe fn create(
    config: &Config,
    kind: SurfaceTypes,
    drawable: Drawable,
    list: &Attributes,
) -> Result<EGLSurface> {
    let display = config.display();
    drawable.ensure_same_platform(display)?;
    let (raw, config) = (display.check_alive(Check::Sentinel)?, config.as_raw());

    // The platform calls take a pointer to an X11 id, which Xlib and xcb size differently.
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
    let legacy =
        display.origin().calls == Calls::Legacy || matches!(drawable, Drawable::Pointer(None, _));
    let scope = (!legacy).then(|| display.scope());
    let window = kind == SurfaceTypes::WINDOW;

    // SAFETY: the caller's promise; the config is the display's, and each list is terminated.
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
            // RenderDoc 1.24 captures no frame of a window that the EXT call has made.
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
