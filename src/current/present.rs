//! Showing what was drawn.

use egl_sys::*;

use super::Current;
use crate::{
    Error, ErrorCode, ErrorKind, NativePixmap, Quirk, Rect, Result, Surface,
    base::{
        handle::Handle,
        limits::{self, unsigned},
    },
    client::messages,
    raw::KhrSwapBuffersWithDamage,
    state::{Target, this_thread},
    surface::Drawable,
};

impl Current {
    /// The draw surface, unless this guard is displaced or the window system has gone. The driver
    /// itself refuses to swap a surface that is not current.
    #[inline(always)]
    fn target(&self) -> Result<&Surface> {
        self.ensure_active()?;
        let surface = self.draw_surface().ok_or_else(no_surface)?;
        if surface.handle().is_none() {
            return Err(Target::lost_in_resize());
        }
        self.display().ensure_connected().map(|()| surface)
    }

    /// The same, for calls that the driver would take for whatever surface is current.
    pub(super) fn exact_target(&self) -> Result<&Surface> {
        self.ensure_current().and_then(|_| self.target())
    }

    /// Finds out whether a call on the draw surface gave `error` because that is not current.
    #[cold]
    fn explain(&self, error: Error) -> Error {
        match (self.ensure_current(), self.draw_surface()) {
            (Err(cause), _) if cause.kind() == ErrorKind::NotCurrent => cause,
            (_, Some(surface)) => surface.explain(error),
            _ => error,
        }
    }

    /// Shows the draw surface, or for a stream's producer inserts a frame. It may block; see
    /// [`set_swap_interval`](Self::set_swap_interval).
    ///
    /// # Errors
    ///
    /// [`Disconnected`](ErrorKind::Disconnected) once the compositor, the X server or the stream's
    /// consumer has gone.
    #[inline]
    #[doc(alias = "eglSwapBuffers")]
    pub fn swap_buffers(&self) -> Result<()> {
        let (surface, display) = (self.target()?, self.display().as_raw());
        surface.before_swap()?;
        // SAFETY: the guard keeps the surface alive.
        unsafe { call!(self.display(), eglSwapBuffers(display, surface.handle().0)) }
            .map(|_| surface.swapped())
            .map_err(|error| self.explain(error))
    }

    /// As [`swap_buffers`](Self::swap_buffers), and tells the compositor that only `damage` differs
    /// from the last frame. With no rectangles, or on a driver that cannot be told, all of it may.
    /// What lies outside the surface is left out.
    #[inline]
    #[doc(alias = "eglSwapBuffersWithDamageKHR", alias = "eglSwapBuffersWithDamageEXT")]
    pub fn swap_buffers_with_damage(&self, damage: &[Rect]) -> Result<()> {
        let takes_damage = self.draw_surface().is_some_and(Surface::takes_damage);
        let swap = self.display().frame_functions().swap_with_damage.filter(|_| takes_damage);
        let Some(swap) = swap else { return self.swap_buffers() };
        let (surface, display) = (self.target()?, self.display().as_raw());
        let damage = surface.clip(damage)?;
        surface.before_swap()?;
        let (rects, count) = (damage.as_ptr().cast(), damage.len() as EGLint);
        // SAFETY: the guard keeps the surface alive, and a `Rect` is the four integers of EGL's.
        let outcome = unsafe { swap(display, surface.handle().0, rects, count) };
        if outcome == EGL_FALSE {
            return self.after_refused_damage();
        }
        surface.swapped();
        messages::deliver();
        Ok(())
    }

    #[cold]
    fn after_refused_damage(&self) -> Result<()> {
        let display = self.display();
        let by_khr = display.scope().optional_table::<KhrSwapBuffersWithDamage>().is_some();
        match display.failure(if by_khr {
            "eglSwapBuffersWithDamageKHR"
        } else {
            "eglSwapBuffersWithDamageEXT"
        }) {
            // A wrapped surface may be a pbuffer too.
            error if error.code() == Some(ErrorCode::BAD_SURFACE) => self.swap_buffers(),
            error => Err(self.explain(error)),
        }
    }

    /// Whether GL draws straight to the visible buffer, as it may if that was
    /// [asked for](crate::SurfaceBuilder::single_buffered).
    pub fn is_single_buffered(&self) -> Result<bool> {
        let display = self.exact_target()?.display();
        // SAFETY: the guard keeps the context alive, and the attribute is one integer.
        let buffer = unsafe {
            crate::context::query(display, Handle(self.context().as_raw()), EGL_RENDER_BUFFER)
        }?;
        Ok(buffer == EGL_SINGLE_BUFFER)
    }

    /// Sets how many refreshes each swap of the draw surface waits for: 0 not to wait. Most drivers
    /// clamp it to the config's limits, but NVIDIA's egl-wayland2 and egl-x11 have no maximum.
    ///
    /// On Wayland a hidden window has no refreshes, so with any other interval a swap blocks until it
    /// is shown. Set 0 there, and draw when the compositor's frame callback comes.
    #[doc(alias = "eglSwapInterval")]
    pub fn set_swap_interval(&self, refreshes: u32) -> Result<()> {
        let (surface, refreshes) =
            (self.exact_target()?, refreshes.try_into().unwrap_or(EGLint::MAX));
        let display = surface.display();
        // SAFETY: the display is initialised.
        unsafe { call!(display, eglSwapInterval(display.as_raw(), refreshes)) }?;
        surface.remember_swap_interval(refreshes);
        Ok(())
    }

    /// How many frames ago the back buffer was drawn. 0 means that all of it has to be redrawn,
    /// and is the answer after a resize, and where the driver cannot tell.
    ///
    /// Without `EGL_EXT_buffer_age`, only the pixels outside the region that is given to
    /// [`set_damage_region`](Self::set_damage_region) are kept.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let surface = Egl::load()?.headless_display()?.config().choose()?.surface().pbuffer(64, 64)?;
    /// # let current = surface.display().context().build()?.make_current_with(&surface)?;
    /// match current.buffer_age()? {
    ///     0 => println!("draw everything"),
    ///     age => println!("draw what has changed in the last {age} frames"),
    /// }
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn buffer_age(&self) -> Result<u32> {
        let surface = self.target()?;
        if !self.display().frame_functions().has_age || surface.is_off_screen() {
            return Ok(0);
        }
        unsigned("eglQuerySurface", surface.age().ok_or_else(|| self.query_failure())?)
    }

    #[cold]
    fn query_failure(&self) -> Error {
        self.explain(self.display().failure("eglQuerySurface"))
    }

    /// Promises to draw only within `region` in this frame, which saves work on tiled GPUs. Call it
    /// once, before drawing. It does nothing on a driver without `EGL_KHR_partial_update`, in the
    /// first frame at a new size, and on a surface that is no window or whose pixels are kept across
    /// a swap.
    ///
    /// More than 1,024 rectangles are replaced by their bounding box. Redraw all of that box.
    #[doc(alias = "eglSetDamageRegionKHR")]
    #[inline]
    pub fn set_damage_region(&self, region: &[Rect]) -> Result<()> {
        let surface = self.target()?;
        let display = surface.display();
        let table = display.frame_functions().partial_update;
        // After a resize all is drawn anyway, and the age must not be asked for.
        let table = table.filter(|_| !surface.is_off_screen() && !surface.is_resized());
        let Some(table) = table else { return Ok(()) };
        // The driver refuses the region unless the age has been asked for in this frame.
        surface.query_buffer_age().ok_or_else(|| self.query_failure())?;
        let clipped = surface.clip(region)?;
        // To the driver, no rectangles mean the whole surface.
        let nothing = [Rect::default()];
        let region = if clipped.is_empty() && !region.is_empty() { &nothing } else { &*clipped };
        let (rects, count) = (region.as_ptr().cast_mut().cast(), region.len() as EGLint);
        // SAFETY: as for a swap with damage; the driver only reads the rectangles.
        let outcome = unsafe {
            call!(
                display,
                table.eglSetDamageRegionKHR(display.as_raw(), surface.handle().0, rects, count)
            )
        };
        match outcome {
            // That is the code for a surface that has no use for a region.
            Err(error) if error.code() == Some(ErrorCode::BAD_MATCH) => Ok(()),
            outcome => outcome.map(drop),
        }
    }

    /// Copies the draw surface to a native pixmap.
    ///
    /// # Safety
    ///
    /// EGL need not check the pixmap, which must be a live one of this display's window system.
    #[doc(alias = "eglCopyBuffers")]
    pub unsafe fn copy_to_pixmap(&self, pixmap: NativePixmap) -> Result<()> {
        let (surface, pixmap) = (self.exact_target()?, Drawable::from(pixmap).value());
        // SAFETY: the caller's promise.
        unsafe {
            call!(
                self.display(),
                eglCopyBuffers(surface.display().as_raw(), surface.handle().0, pixmap)
            )
        }
        .map(drop)
    }

    /// Makes a pbuffer the image of the bound 2D texture. It needs a
    /// [`texture_format`](crate::SurfaceBuilder::texture_format), and cannot be drawn to meanwhile.
    #[doc(alias = "eglBindTexImage")]
    pub fn bind_pbuffer(&self, pbuffer: &Surface) -> Result<()> {
        self.display().ensure_same(pbuffer.display(), "pbuffer")?;
        self.ensure_current()?;
        self.display().ensure_connected()?;
        let may_be_x11 = || {
            self.display().platform().is_x11()
                || self.display().has_quirk(Quirk::PBUFFER_IS_AN_X11_PIXMAP)
        };
        limits::texture_pbuffer(pbuffer.width()?, pbuffer.height()?, &may_be_x11)?;
        if self.copy_in_place_of_binding(pbuffer)? {
            return Ok(());
        }
        self.with_pbuffer("eglBindTexImage", self.egl().core().eglBindTexImage, pbuffer)
    }

    /// Takes a pbuffer back from the texture that [`bind_pbuffer`](Self::bind_pbuffer) gave it to.
    #[doc(alias = "eglReleaseTexImage")]
    pub fn release_pbuffer(&self, pbuffer: &Surface) -> Result<()> {
        self.with_pbuffer("eglReleaseTexImage", self.egl().core().eglReleaseTexImage, pbuffer)
    }

    fn with_pbuffer(
        &self,
        name: &'static str,
        function: PFNEGLBINDTEXIMAGEPROC,
        pbuffer: &Surface,
    ) -> Result<()> {
        let display = self.context().display();
        display.ensure_same(pbuffer.display(), "pbuffer")?;
        self.ensure_current()?;
        let _locked = pbuffer.thread_lock().guard(this_thread(), "pbuffer")?;
        // SAFETY: the surface is alive, and no other thread is drawing to it.
        display
            .check(name, unsafe { function(display.as_raw(), pbuffer.handle().0, EGL_BACK_BUFFER) })
            .map(drop)
    }

    /// Waits until GL has finished drawing, so that the window system or another device may use
    /// the result. It needs no surface.
    #[doc(alias = "eglWaitClient", alias = "eglWaitGL", alias = "glFinish")]
    pub fn wait_client(&self) -> Result<()> {
        let _hold = crate::client::hold_messages();
        // EGL's own call is all there is if the GL library cannot be loaded.
        let gl = self.gl().ok();
        self.ensure_active()?;
        // Mesa's eglWaitClient waits for nothing, and refuses a context that has no surface.
        // SAFETY: the context has just been seen to be current.
        if gl.and_then(|gl| unsafe { gl.finish() }).is_some() && self.draw_surface().is_none() {
            return Ok(());
        }
        // SAFETY: it has no preconditions.
        unsafe { call!(self.display(), eglWaitClient()) }.map(drop)
    }

    /// Waits until the window system has finished drawing, so that GL may draw after it.
    #[doc(alias = "eglWaitNative")]
    pub fn wait_native(&self) -> Result<()> {
        self.ensure_active()?;
        if self.draw_surface().is_none() {
            return Ok(());
        }
        // SAFETY: it has no preconditions.
        unsafe { call!(self.display(), eglWaitNative(EGL_CORE_NATIVE_ENGINE)) }.map(drop)
    }
}

#[cold]
fn no_surface() -> Error {
    error!(WrongState, "the context was made current without a surface; use make_current_with")
}
