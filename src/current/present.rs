//! Shows what was drawn: swaps, damage, and the other calls on the current surfaces.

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
    /// Returns the draw surface, or an error if this guard is displaced or the connection to the
    /// window system has closed.
    ///
    /// The fast check is enough here, because the driver itself refuses to swap a surface that is
    /// not current.
    #[inline(always)]
    fn target(&self) -> Result<&Surface> {
        self.ensure_active()?;
        let surface = self.draw_surface().ok_or_else(no_surface)?;
        if surface.handle().is_none() {
            return Err(Target::lost_in_resize());
        }
        self.display().ensure_connected().map(|()| surface)
    }

    /// Returns the draw surface, after checking with the driver that it is current. This is for
    /// calls that act on whichever surface is current.
    pub(super) fn exact_target(&self) -> Result<&Surface> {
        self.ensure_current().and_then(|_| self.target())
    }

    /// Improves the `error` of a call on the draw surface. If the surface is no longer current, the
    /// result is a `NotCurrent` error.
    #[cold]
    fn explain(&self, error: Error) -> Error {
        match (self.ensure_current(), self.draw_surface()) {
            (Err(cause), _) if cause.kind() == ErrorKind::NotCurrent => cause,
            (_, Some(surface)) => surface.explain(error),
            _ => error,
        }
    }

    /// Shows the frame that has been drawn, by swapping the buffers of the draw surface.
    ///
    /// If the surface is the producer of a stream, this inserts the frame into the stream. On a
    /// pbuffer or a pixmap, a swap does nothing. The call may block until the screen refreshes; see
    /// [`set_swap_interval`](Self::set_swap_interval).
    ///
    /// # Errors
    ///
    /// - [`NotCurrent`](ErrorKind::NotCurrent) if this guard's context or surface is no longer
    ///   current.
    /// - [`WrongState`](ErrorKind::WrongState) if the guard has no surface, or the program holds
    ///   every buffer of a GBM surface.
    /// - [`Disconnected`](ErrorKind::Disconnected) if the compositor, the X server or the stream's
    ///   consumer has gone.
    /// - [`WindowLost`](ErrorKind::WindowLost) if a failed [`Surface::resize`] has left the surface
    ///   unusable.
    /// - [`ContextLost`](ErrorKind::ContextLost) if the driver reports a GPU reset. Mesa reports
    ///   that only through [`is_lost`](Self::is_lost).
    #[inline]
    #[doc(alias = "eglSwapBuffers")]
    pub fn swap_buffers(&self) -> Result<()> {
        let (surface, display) = (self.target()?, self.display().as_raw());
        surface.before_swap()?;
        // SAFETY: the guard keeps the surface alive and holds its thread lock, so the handle is
        // valid.
        unsafe { call!(self.display(), eglSwapBuffers(display, surface.handle().0)) }
            .map(|_| surface.swapped())
            .map_err(|error| self.explain(error))
    }

    /// Swaps the buffers of the draw surface, and tells the compositor that only the rectangles in
    /// `damage` have changed since the last frame.
    ///
    /// The compositor can then update less of the screen. The rectangles are clipped to the
    /// surface. If there are no rectangles, or the driver does not support damage, the whole
    /// surface counts as changed, as with [`swap_buffers`](Self::swap_buffers).
    ///
    /// # Errors
    ///
    /// The errors of [`swap_buffers`](Self::swap_buffers).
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
        // SAFETY: the guard keeps the surface alive. `rects` points to `count` clipped rectangles,
        // and a `Rect` has the layout of the four integers that EGL expects.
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
            // A wrapped surface may be a pbuffer, on which ANGLE refuses damage.
            error if error.code() == Some(ErrorCode::BAD_SURFACE) => self.swap_buffers(),
            error => Err(self.explain(error)),
        }
    }

    /// Returns whether GL draws directly to the visible buffer of the draw surface.
    ///
    /// A driver may do that if it was requested with
    /// [`single_buffered`](crate::SurfaceBuilder::single_buffered).
    ///
    /// # Errors
    ///
    /// - [`NotCurrent`](ErrorKind::NotCurrent) if this guard's context or surface is no longer
    ///   current.
    /// - [`WrongState`](ErrorKind::WrongState) if the guard has no surface.
    /// - [`Disconnected`](ErrorKind::Disconnected) or [`WindowLost`](ErrorKind::WindowLost) if the
    ///   connection has closed, or a failed [`resize`](crate::Surface::resize) has left the surface
    ///   unusable.
    pub fn is_single_buffered(&self) -> Result<bool> {
        let display = self.exact_target()?.display();
        // SAFETY: the guard keeps the context alive, and the attribute is one integer.
        let buffer = unsafe {
            crate::context::query(display, Handle(self.context().as_raw()), EGL_RENDER_BUFFER)
        }?;
        Ok(buffer == EGL_SINGLE_BUFFER)
    }

    /// Sets how many screen refreshes each swap of the draw surface waits for (vsync).
    ///
    /// With 0, a swap does not wait. Most drivers clamp the value to the limits of the config.
    /// NVIDIA's egl-wayland2 and egl-x11 have no maximum.
    ///
    /// # On Wayland
    ///
    /// A hidden window gets no refreshes. With any interval except 0, a swap therefore blocks until
    /// the window is shown again. To avoid that, set 0 and draw when the compositor's frame
    /// callback arrives.
    ///
    /// # Errors
    ///
    /// - [`NotCurrent`](ErrorKind::NotCurrent) if this guard's context or surface is no longer
    ///   current.
    /// - [`WrongState`](ErrorKind::WrongState) if the guard has no surface.
    /// - [`Disconnected`](ErrorKind::Disconnected) or [`WindowLost`](ErrorKind::WindowLost) if the
    ///   connection has closed, or a failed [`resize`](crate::Surface::resize) has left the surface
    ///   unusable.
    #[doc(alias = "eglSwapInterval")]
    pub fn set_swap_interval(&self, refreshes: u32) -> Result<()> {
        let (surface, refreshes) =
            (self.exact_target()?, refreshes.try_into().unwrap_or(EGLint::MAX));
        let display = surface.display();
        // SAFETY: `exact_target` has just checked that the display is still initialised.
        unsafe { call!(display, eglSwapInterval(display.as_raw(), refreshes)) }?;
        surface.remember_swap_interval(refreshes);
        Ok(())
    }

    /// Returns the age of the back buffer, which is how many frames ago its contents were drawn.
    ///
    /// A program that knows the age can redraw only what has changed since that frame. An age of 0
    /// means that everything has to be redrawn. The age is 0 after a resize, for an off-screen
    /// surface, and on a driver that cannot report it.
    ///
    /// Some drivers report an age through `EGL_KHR_partial_update`, and lack `EGL_EXT_buffer_age`.
    /// On those drivers, you must call [`set_damage_region`](Self::set_damage_region) with the part
    /// that you redraw. Only the pixels outside that part are kept.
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
    ///
    /// # Errors
    ///
    /// - [`NotCurrent`](ErrorKind::NotCurrent) if this guard's context or surface is no longer
    ///   current.
    /// - [`WrongState`](ErrorKind::WrongState) if the guard has no surface.
    /// - [`Disconnected`](ErrorKind::Disconnected) or [`WindowLost`](ErrorKind::WindowLost) if the
    ///   connection has closed, or a failed [`resize`](crate::Surface::resize) has left the surface
    ///   unusable.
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

    /// Tells the driver that this frame will draw only inside `region`, which saves work on
    /// tile-based GPUs.
    ///
    /// Call this once in a frame, before drawing. The rectangles are clipped to the surface, and an
    /// empty list means the whole surface. More than 1,024 rectangles are replaced by their
    /// bounding box, and you must then redraw all of that box.
    ///
    /// The call does nothing in these cases:
    ///
    /// - The driver lacks `EGL_KHR_partial_update`.
    /// - This is the first frame at a new size.
    /// - The surface is not a window.
    /// - The surface [keeps its pixels](crate::SwapBehavior::Preserved) after a swap.
    ///
    /// # Errors
    ///
    /// - [`NotCurrent`](ErrorKind::NotCurrent) if this guard's context or surface is no longer
    ///   current.
    /// - [`WrongState`](ErrorKind::WrongState) if the guard has no surface.
    /// - [`Disconnected`](ErrorKind::Disconnected) or [`WindowLost`](ErrorKind::WindowLost) if the
    ///   connection has closed, or a failed [`resize`](crate::Surface::resize) has left the surface
    ///   unusable.
    #[doc(alias = "eglSetDamageRegionKHR")]
    #[inline]
    pub fn set_damage_region(&self, region: &[Rect]) -> Result<()> {
        let surface = self.target()?;
        let display = surface.display();
        let table = display.frame_functions().partial_update;
        // After a resize everything is redrawn anyway, and querying the age can hang the driver.
        let table = table.filter(|_| !surface.is_off_screen() && !surface.is_resized());
        let Some(table) = table else { return Ok(()) };
        // The driver refuses the region unless the age has been asked for in this frame.
        surface.query_buffer_age().ok_or_else(|| self.query_failure())?;
        let clipped = surface.clip(region)?;
        // The driver takes an empty list to mean the whole surface. So if clipping has removed
        // every rectangle, one empty rectangle is passed.
        let nothing = [Rect::default()];
        let region = if clipped.is_empty() && !region.is_empty() { &nothing } else { &*clipped };
        let (rects, count) = (region.as_ptr().cast_mut().cast(), region.len() as EGLint);
        // SAFETY: the guard keeps the surface alive. `rects` points to `count` rectangles, and a
        // `Rect` has the layout of the four integers that EGL expects. The driver only reads them,
        // although the pointer is mutable.
        let outcome = unsafe {
            call!(
                display,
                table.eglSetDamageRegionKHR(display.as_raw(), surface.handle().0, rects, count)
            )
        };
        match outcome {
            // The driver returns this code for a surface that has no use for a damage region.
            Err(error) if error.code() == Some(ErrorCode::BAD_MATCH) => Ok(()),
            outcome => outcome.map(drop),
        }
    }

    /// Copies the pixels of the draw surface to a native pixmap, which is an off-screen image of
    /// the window system.
    ///
    /// # Errors
    ///
    /// - [`NotCurrent`](ErrorKind::NotCurrent) if this guard's context or surface is no longer
    ///   current.
    /// - [`WrongState`](ErrorKind::WrongState) if the guard has no surface.
    /// - [`Disconnected`](ErrorKind::Disconnected) or [`WindowLost`](ErrorKind::WindowLost) if the
    ///   connection has closed, or a failed [`resize`](crate::Surface::resize) has left the surface
    ///   unusable.
    /// - [`CallFailed`](ErrorKind::CallFailed) if the driver cannot copy to this pixmap.
    ///
    /// # Safety
    ///
    /// `pixmap` must be a live pixmap of this display's window system. EGL is not required to check
    /// that.
    #[doc(alias = "eglCopyBuffers")]
    pub unsafe fn copy_to_pixmap(&self, pixmap: NativePixmap) -> Result<()> {
        let (surface, pixmap) = (self.exact_target()?, Drawable::from(pixmap).value());
        // SAFETY: the caller guarantees that `pixmap` is a live pixmap of this display's window
        // system, and the guard keeps the surface alive.
        unsafe {
            call!(
                self.display(),
                eglCopyBuffers(surface.display().as_raw(), surface.handle().0, pixmap)
            )
        }
        .map(drop)
    }

    /// Uses the pixels of a pbuffer (an off-screen surface) as the image of the bound 2D texture.
    ///
    /// The pbuffer must have been created with a
    /// [`texture_format`](crate::SurfaceBuilder::texture_format). It cannot be drawn to until
    /// [`release_pbuffer`](Self::release_pbuffer) is called.
    ///
    /// # On Mesa
    ///
    /// Mesa's software renderers and zink cannot bind a pbuffer correctly, so there the crate
    /// copies the pixels to the texture instead. For that, a texture other than the default texture
    /// (name 0) must be bound.
    ///
    /// # Errors
    ///
    /// - [`NotCurrent`](ErrorKind::NotCurrent) if this guard's context or surface is no longer
    ///   current.
    /// - [`DisplayMismatch`](ErrorKind::DisplayMismatch) if the pbuffer belongs to another display.
    /// - [`InUse`](ErrorKind::InUse) if another thread holds the pbuffer.
    /// - [`InvalidArgument`](ErrorKind::InvalidArgument) if the pbuffer has no pixels, or is too
    ///   large to be a texture on X11.
    /// - [`Disconnected`](ErrorKind::Disconnected) if the compositor or X server has closed the
    ///   connection.
    /// - [`WrongState`](ErrorKind::WrongState) on zink with X11, if the default texture is bound.
    /// - [`CallFailed`](ErrorKind::CallFailed) if the surface is not a pbuffer with a texture
    ///   format.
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

    /// Detaches a pbuffer from the texture that [`bind_pbuffer`](Self::bind_pbuffer) bound it to,
    /// so that the pbuffer can be drawn to again.
    ///
    /// # Errors
    ///
    /// - [`NotCurrent`](ErrorKind::NotCurrent) if this guard's context or surface is no longer
    ///   current.
    /// - [`DisplayMismatch`](ErrorKind::DisplayMismatch) if the pbuffer belongs to another display.
    /// - [`InUse`](ErrorKind::InUse) if another thread holds the pbuffer.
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
        // SAFETY: `pbuffer` is a live surface of this display, and its thread lock keeps other
        // threads from drawing to it.
        display
            .check(name, unsafe { function(display.as_raw(), pbuffer.handle().0, EGL_BACK_BUFFER) })
            .map(drop)
    }

    /// Waits until GL has finished drawing, so that the window system or another device can use the
    /// result.
    ///
    /// The guard does not need a surface.
    ///
    /// # Errors
    ///
    /// [`NotCurrent`](ErrorKind::NotCurrent) if this guard's context is no longer current.
    #[doc(alias = "eglWaitClient", alias = "eglWaitGL", alias = "glFinish")]
    pub fn wait_client(&self) -> Result<()> {
        let _hold = crate::client::hold_messages();
        // If the GL library cannot be loaded, only `eglWaitClient` is called.
        let gl = self.gl().ok();
        self.ensure_active()?;
        // `glFinish` does the waiting, because Mesa's `eglWaitClient` waits for nothing, and
        // refuses a context that has no surface.
        // SAFETY: `ensure_active` has just checked that the context is current.
        if gl.and_then(|gl| unsafe { gl.finish() }).is_some() && self.draw_surface().is_none() {
            return Ok(());
        }
        // SAFETY: `eglWaitClient` has no preconditions.
        unsafe { call!(self.display(), eglWaitClient()) }.map(drop)
    }

    /// Waits until the window system has finished its own drawing to the surface, so that GL can
    /// draw after it.
    ///
    /// The call does nothing if the guard has no surface.
    ///
    /// # Errors
    ///
    /// [`NotCurrent`](ErrorKind::NotCurrent) if this guard's context is no longer current.
    #[doc(alias = "eglWaitNative")]
    pub fn wait_native(&self) -> Result<()> {
        self.ensure_active()?;
        if self.draw_surface().is_none() {
            return Ok(());
        }
        // SAFETY: `eglWaitNative` has no preconditions.
        unsafe { call!(self.display(), eglWaitNative(EGL_CORE_NATIVE_ENGINE)) }.map(drop)
    }
}

#[cold]
fn no_surface() -> Error {
    error!(WrongState, "the context was made current without a surface; use make_current_with")
}
