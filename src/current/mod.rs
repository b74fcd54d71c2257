//! The guard that keeps a context current.

mod adopt;
mod alone;
mod binding;
mod gl;
mod gl_functions;
mod gl_loader;
mod helper;
pub(crate) mod kept;
mod objects;
mod present;
mod refusals;
mod replace;
mod resident;
mod screen;
mod stack;

use std::{fmt, marker::PhantomData, mem};

use binding::{Binding, Handles};
use egl_sys::*;
pub use gl_loader::Loader;
use objects::Objects;
use refusals::{explain_glx, failed_in_resize, without_config};
pub(crate) use replace::replace_surface;
#[cfg(unix)]
pub(crate) use stack::forget_active;
use stack::{GuardId, Overlap, Removed};

use crate::{
    Config, Context, Display, Egl, Error, ErrorCode, Result, Surface,
    base::{error::ignore, handle::Handle},
    client::{hold_messages, messages},
};

/// Keeps a context current on this thread. Dropping it restores what was current before, even a
/// context that other code made.
///
/// It borrows nothing, so it can sit in a struct beside its context, and it keeps the context and
/// surfaces alive. Guards nest, and can be dropped in any order. While a newer one or other code
/// displaces it, calls that need its context fail with [`NotCurrent`](crate::ErrorKind::NotCurrent),
/// and dropping it leaves alone what is current.
///
/// It stays on its thread:
///
/// ```compile_fail,E0277
/// fn elsewhere(current: egl_loader::Current) {
///     std::thread::spawn(move || drop(current));
/// }
/// ```
///
/// ```compile_fail,E0277
/// fn elsewhere(current: &egl_loader::Current) {
///     std::thread::scope(|scope| drop(scope.spawn(|| current.is_current())));
/// }
/// ```
#[must_use = "the context is released when the guard is dropped"]
pub struct Current {
    objects: Objects,
    /// As it was made; [`Self::binding`] has the surfaces' handles of now.
    made: Binding,
    id: GuardId,
    thread_bound: PhantomData<*const ()>,
}

impl Context {
    /// Makes it current on this thread with no surface, for compute or for rendering to
    /// framebuffer objects. Where the driver needs a surface, a hidden pbuffer stands in.
    ///
    /// After a failure, what was current still is.
    ///
    /// GL takes its viewport and scissor box, and desktop OpenGL its draw and read buffers, from
    /// the first surface that a context is bound to. If this call comes first, set them yourself
    /// once there is a surface.
    #[doc(alias = "eglMakeCurrent")]
    pub fn make_current(&self) -> Result<Current> {
        if self.existing_dummy_pbuffer().is_none() && self.display().abilities().surfaceless {
            match Current::new(self, None, Handle::NONE) {
                // The display allows it and the API does not, as with some OpenGL ES 2 drivers.
                Err(error) if error.code() == Some(ErrorCode::BAD_MATCH) => {}
                outcome => return outcome,
            }
        }
        Current::new(self, None, self.dummy_pbuffer()?.handle())
    }

    /// Makes it current on this thread, drawing to and reading from `surface`.
    ///
    /// # Errors
    ///
    /// [`InUse`](crate::ErrorKind::InUse) if another thread has the context or the surface,
    /// [`ContextLost`](crate::ErrorKind::ContextLost) after a reset of the GPU, and
    /// [`DisplayLost`](crate::ErrorKind::DisplayLost) or [`Forked`](crate::ErrorKind::Forked) if the
    /// display has gone.
    pub fn make_current_with(&self, surface: &Surface) -> Result<Current> {
        self.make_current_draw_read(surface, surface)
    }

    /// Makes it current on this thread, drawing to one surface and reading from another.
    pub fn make_current_draw_read(&self, draw: &Surface, read: &Surface) -> Result<Current> {
        if draw.needs_a_config() && self.config().is_none() {
            return Err(without_config());
        }
        Current::new(self, Some((draw, read)), Handle::NONE)
            .map_err(|error| self.explain_mismatch([draw, read], error))
    }

    #[cold]
    fn explain_mismatch(&self, surfaces: [&Surface; 2], error: Error) -> Error {
        let differs = |own: &&Config| surfaces.iter().any(|surface| surface.config() != *own);
        match self.config().filter(differs).filter(|_| error.code() == Some(ErrorCode::BAD_MATCH)) {
            Some(own) if own.or_replacement() != *own => error.and(format_args!(
                "the context's config made no window surface, and a twin has taken its place; make \
                 the context again, or with no config"
            )),
            Some(_) => error.and(format_args!(
                "the context and the surface have different configs; make both from one"
            )),
            None => error,
        }
    }
}

impl Current {
    /// Without `surfaces`, `dummy_pbuffer` is both of them.
    fn new(
        context: &Context,
        surfaces: Option<(&Surface, &Surface)>,
        dummy_pbuffer: Handle,
    ) -> Result<Self> {
        // It may run the program's code, so it comes before anything is asked or bound.
        kept::sweep();
        let display = context.display();
        let raw_display = Handle(display.live()?);
        let objects = Objects::claim(context, surfaces)?;
        let mut handles = Handles {
            display: raw_display,
            draw: dummy_pbuffer,
            read: dummy_pbuffer,
            context: Handle(context.as_raw()),
        };
        if let Some((draw, read)) = surfaces {
            display.ensure_connected()?;
            (handles.draw, handles.read) = (draw.handle(), read.handle());
            if handles.draw.is_none() || handles.read.is_none() {
                return Err(failed_in_resize());
            }
        }
        // SAFETY: `objects` keeps the handles alive.
        let (made, id) = match unsafe { alone::bind(display, handles) }? {
            Some(id) => (Binding { handles, api: None }, id),
            None => Self::bind_over_others(context, handles)?,
        };
        objects.may_have_buffers();
        messages::deliver();
        Ok(Self { objects, made, id, thread_bound: PhantomData })
    }

    /// The caller's `Objects` keep the `handles` alive.
    #[inline(never)]
    fn bind_over_others(context: &Context, handles: Handles) -> Result<(Binding, GuardId)> {
        let (display, _hold) = (context.display(), hold_messages());
        let (egl, api_matters) = (display.egl(), display.abilities().bound_api_matters);
        let binding =
            Binding { handles, api: api_matters.then(|| context.api().as_raw() as EGLenum) };
        let api = api_matters.then(|| egl.bound_api()).flatten();
        let previous = Binding { handles: Handles::observe(egl), api };
        let (id, is_unguarded) = stack::push(display, handles, previous)?;
        if is_unguarded {
            let lasting = previous.handles.lasting(egl);
            stack::amend(lasting);
            kept::while_displaced(egl, lasting);
        }
        // SAFETY: our handles are alive, and the previous ones are current now.
        let outcome = unsafe { previous.switch(egl, binding) };
        if let Some(removed) = outcome.is_err().then(|| stack::remove(id)).flatten() {
            // SAFETY: as for going back to them when a guard is dropped.
            unsafe { binding.recover(egl, way_back(&removed)) };
        }
        stack::set_active(outcome.is_ok().then_some(id));
        outcome.map(|()| (binding, id)).map_err(|error| explain_glx(display.explain(error)))
    }

    /// The context.
    #[inline]
    pub fn context(&self) -> &Context {
        &self.objects.context
    }

    /// The surface that it draws to, if it was given one.
    #[inline]
    #[doc(alias = "eglGetCurrentSurface")]
    pub fn draw_surface(&self) -> Option<&Surface> {
        self.objects.draw.as_ref()
    }

    /// The surface that it reads from, if it was given one.
    pub fn read_surface(&self) -> Option<&Surface> {
        self.objects.surfaces().map(|(_, read)| read)
    }

    /// Whether the driver has this context and these surfaces current now.
    #[doc(alias = "eglGetCurrentContext", alias = "eglGetCurrentDisplay")]
    pub fn is_current(&self) -> bool {
        self.display().life().is_usable() && Handles::observe(self.egl()) == self.binding().handles
    }

    /// Has its context draw to another surface from now on, or to none. The guard lets go of the
    /// surface that it had, and is then the newest. After a failure it is as it was.
    ///
    /// That serves several windows on one context, and a program that is suspended:
    ///
    /// ```
    /// # let display = egl_loader::Egl::load()?.headless_display()?;
    /// # let (config, context) = (display.config().choose()?, display.context().build()?);
    /// let surface = config.surface().pbuffer(64, 64)?;
    /// let mut current = context.make_current_with(&surface)?;
    /// current.switch_to(None)?;
    /// drop(surface); // It is destroyed here. The context and its GL objects stay.
    /// current.switch_to(Some(&config.surface().pbuffer(32, 32)?))?;
    /// # Ok::<(), egl_loader::Error>(())
    /// ```
    pub fn switch_to(&mut self, surface: Option<&Surface>) -> Result<()> {
        *self = match surface {
            Some(surface) => self.context().make_current_with(surface),
            None => self.context().make_current(),
        }?;
        Ok(())
    }

    /// Does what dropping does, and reports a failure to restore what was current before.
    pub fn release(mut self) -> Result<()> {
        self.leave()
    }

    #[inline]
    pub(crate) fn display(&self) -> &Display {
        self.context().display()
    }

    #[inline]
    fn binding(&self) -> Binding {
        let Some((draw, read)) = self.objects.surfaces() else { return self.made };
        let handles = Handles { draw: draw.handle(), read: read.handle(), ..self.made.handles };
        Binding { handles, ..self.made }
    }

    #[inline]
    pub(crate) fn egl(&self) -> &Egl {
        self.display().egl()
    }

    /// The display's handle, unless this guard is displaced. It takes one query, and so misses that
    /// other code has given this very context other surfaces.
    #[inline]
    pub(crate) fn ensure_active(&self) -> Result<EGLDisplay> {
        // In a forked child no guard is active.
        let is_active = stack::is_active(self.id)
            && !self.display().life().has_ended()
            && self.egl().current_context() == self.made.handles.context;
        if !is_active {
            self.become_active()?;
        }
        Ok(self.made.handles.display.0)
    }

    #[cold]
    fn become_active(&self) -> Result<()> {
        self.ensure_current().map(drop)
    }

    /// The display's handle, if the driver has this guard's context and surfaces current.
    #[cold]
    pub(crate) fn ensure_current(&self) -> Result<EGLDisplay> {
        let display = self.display().live()?;
        if !self.is_current() {
            return Err(self.display().explain(error!(
                NotCurrent,
                "another context or surface has been made current since this guard was made; drop \
                 the newer guard first, or if other code did it, make the context current again"
            )));
        }
        if !stack::is_active(self.id) {
            self.objects.may_have_buffers();
            stack::set_active(Some(self.id));
        }
        Ok(display)
    }

    /// A newer guard for the same context and surfaces.
    fn again(&self) -> Result<Self> {
        match self.objects.surfaces() {
            Some((draw, read)) => self.context().make_current_draw_read(draw, read),
            None => self.context().make_current(),
        }
    }

    /// Makes its context current for as long as the result is kept, if it is displaced.
    pub(crate) fn reassert(&self) -> Result<Option<Self>> {
        self.display().live()?;
        if self.is_current() { Ok(None) } else { self.again().map(Some) }
    }

    /// Does nothing the second time.
    #[inline]
    fn leave(&mut self) -> Result<()> {
        match alone::release(self) {
            Ok(true) => Ok(()),
            Ok(false) => self.leave_among_others(),
            Err(error) if is_gone(&error) => self.leave_among_others(),
            Err(error) => self.leave_among_others().and(Err(error)),
        }
    }

    #[inline(never)]
    fn leave_among_others(&mut self) -> Result<()> {
        // A forked child's driver is not to be touched. The entry stays, and keeps later guards off.
        if self.display().life().is_inherited() {
            return Ok(());
        }
        let _hold = hold_messages();
        let Some(removed) = stack::remove(self.id) else { return Ok(()) };
        let outcome = self.restore(&removed);
        kept::sweep();
        outcome
    }

    fn restore(&self, removed: &Removed) -> Result<()> {
        if removed.previous == self.binding() || !self.has_the_thread(removed.overlap) {
            return Ok(());
        }
        let previous = way_back(removed);
        stack::set_active(None);
        if let Some(display) = &removed.previous_display {
            Surface::note_restored(display, [previous.handles.draw, previous.handles.read]);
        }
        // SAFETY: our display is alive. What is ours of the previous handles is held by an older
        // guard or by `kept`, and the rest is other code's, which takes it to be current.
        let Err(error) = (unsafe { self.binding().leave(self.egl(), previous) }) else {
            return Ok(());
        };
        if self.binding().lingers(self.egl()) {
            // The driver has not let go, so the windows and the display must stay.
            mem::forget(Objects::claim(self.context(), self.objects.surfaces()));
        } else if is_gone(&error) {
            // There is nothing to go back to.
            return Ok(());
        }
        Err(error)
    }

    /// Whether what is current is this guard's to undo. If so, its API is left bound.
    fn has_the_thread(&self, overlap: Overlap) -> bool {
        let (egl, Binding { handles, api }) = (self.egl(), self.binding());
        // Other code may have bound another API, which may have a current context of its own.
        let other_api = api.and_then(|api| egl.bound_api().filter(|bound| *bound != api));
        ignore(egl.bind_api(other_api.and(api)));
        let has_it = match overlap {
            _ if self.display().live().is_err() => self.outlives_its_display(),
            Overlap::Nothing => egl.current_context() == handles.context,
            Overlap::Context => Handles::observe(egl) == handles,
            Overlap::Everything => false,
        };
        if !has_it {
            ignore(egl.bind_api(other_api));
        }
        has_it
    }

    /// A context that is current when its display is terminated lasts until it is released. Mesa
    /// no longer knows its handle, so there one that answers is a new context's; and without glvnd,
    /// Mesa says that none is current.
    #[cold]
    fn outlives_its_display(&self) -> bool {
        let (egl, context) = (self.egl(), self.binding().handles.context);
        let bound = egl.current_context();
        if bound.is_none() {
            // SAFETY: a display's handle stays valid when it is terminated.
            ignore(unsafe { self.binding().handles.release(egl) });
        }
        bound == context && !(self.display().is_mesa() && self.binding().handles.is_valid(egl))
    }
}

fn is_gone(error: &Error) -> bool {
    matches!(
        error.code(),
        Some(ErrorCode::NOT_INITIALIZED | ErrorCode::BAD_CONTEXT | ErrorCode::BAD_SURFACE)
    )
}

/// What was current before a guard, or nothing if that has gone with its display.
#[inline]
fn way_back(removed: &Removed) -> Binding {
    let Removed { previous, previous_display, .. } = removed;
    let has_ended = |display: &Display| !display.life().goes_on(display.egl());
    if previous_display.as_ref().is_some_and(has_ended) || kept::has_ended(previous.handles) {
        return Binding { handles: Handles::NONE, ..*previous };
    }
    *previous
}

impl Egl {
    /// Frees what the driver keeps for this thread, which must have no [`Current`] guard. That
    /// also releases a context that was left bound or that other code made current, and resets the bound API.
    #[doc(alias = "eglReleaseThread")]
    pub fn release_thread(&self) -> Result<()> {
        resident::take(self, &|_| true).map(Current::release).transpose()?;
        if stack::has_guards(self.resolver().identity()) {
            return Err(error!(
                WrongState,
                "drop this thread's Current guards before releasing it"
            ));
        }
        // SAFETY: it has no preconditions.
        unsafe { call!(self, eglReleaseThread()) }.map(|_| kept::sweep())
    }
}

impl Drop for Current {
    fn drop(&mut self) {
        ignore(self.leave());
    }
}

impl fmt::Debug for Current {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Current").field(self.context()).field(&self.objects.draw).finish()
    }
}
