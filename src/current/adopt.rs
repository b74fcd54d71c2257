//! Taking up a context that other code has made current.

use super::Current;
use crate::{
    Context, Display, Egl, Result, Surface,
    base::handle::Handle,
    client::hold_messages,
    state::{Driver, RawDriver},
};

impl Egl {
    /// Wraps the display, context and surfaces that a host such as SDL, GStreamer or Qt has current
    /// on this thread. Nothing is changed, and when the guard is dropped they stay alive and current.
    ///
    /// # Safety
    ///
    /// The host must not destroy them, or terminate the display, while the guard or anything made
    /// from it exists. That includes images and fences.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let current = Egl::load()?.headless_display()?.context().build()?.make_current()?;
    /// # let egl = current.context().display().egl();
    /// // SAFETY: the host keeps its context for longer than this guard.
    /// let adopted = unsafe { egl.adopt_current() }?;
    /// println!("the host draws with {}", adopted.gl_info()?);
    /// # Ok::<(), Error>(())
    /// ```
    #[doc(alias = "eglGetCurrentContext", alias = "eglGetCurrentDisplay")]
    #[inline]
    pub unsafe fn adopt_current(&self) -> Result<Current> {
        let _hold = hold_messages();
        let handles = RawDriver::new(self).current();
        if handles.context.is_none() {
            return Err(error!(
                NotCurrent,
                "no EGL context is current on this thread; the host may be using GLX or another \
                 libEGL (for SDL on X11, set SDL_VIDEO_X11_FORCE_EGL=1)"
            ));
        }
        // SAFETY: the handles are current, and the caller vouches that they will last.
        let (context, draw, read) = unsafe {
            let display = Display::from_raw(self, handles.display.0)?;
            let context = Context::from_raw(&display, handles.context.0)?;
            let surface = |raw: Handle| {
                (!raw.is_none()).then(|| Surface::from_raw(&display, raw.0)).transpose()
            };
            (context, surface(handles.draw)?, surface(handles.read)?)
        };
        let surfaces = draw.as_ref().zip(read.as_ref());
        Ok(Current::new(context.adopt(surfaces)?, &context, surfaces))
    }
}
