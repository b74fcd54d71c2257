//! The guard that keeps a context current.

mod adopt;
mod binding;
mod gl;
mod helper;
mod present;
mod stack;

use std::{fmt, marker::PhantomData, mem};

use binding::{Binding, Handles};
use egl_sys::*;
pub use present::Rect;
use stack::{Entry, GuardId};

use crate::{
    Context, Egl, Error, ErrorCode, Result, Surface, claim::Claim, error::ignore, handle::Handle,
    loader::hold_messages,
};

/// Keeps a context current on this thread. Dropping it restores what was current before, even a
/// context that other code made.
///
/// It borrows nothing, so it can sit in a struct beside its context, and it keeps the context and
/// surfaces alive. Guards nest, and can be dropped in any order. While a newer one displaces it,
/// calls that need its context fail with [`NotCurrent`](crate::ErrorKind::NotCurrent).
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
    binding: Binding,
    id: GuardId,
    thread_bound: PhantomData<*const ()>,
}

/// What a guard holds, each claimed for this thread until this is dropped.
struct Objects {
    context: Context,
    draw: Option<Surface>,
    read: Option<Surface>,
}

impl Objects {
    fn claim(context: &Context, surfaces: Option<(&Surface, &Surface)>) -> Result<Self> {
        context.claim().take("context")?;
        let mut objects = Self { context: context.clone(), draw: None, read: None };
        if let Some((draw, read)) = surfaces {
            for (surface, place) in [(draw, &mut objects.draw), (read, &mut objects.read)] {
                context.display().same_as(surface.display(), "surface")?;
                surface.claim().take("surface")?;
                *place = Some(surface.clone());
            }
        }
        Ok(objects)
    }

    fn surfaces(&self) -> Option<(&Surface, &Surface)> {
        self.draw.as_ref().zip(self.read.as_ref())
    }
}

impl Drop for Objects {
    fn drop(&mut self) {
        self.draw.iter().chain(&self.read).map(Surface::claim).for_each(Claim::give_back);
        self.context.claim().give_back();
    }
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
        if self.existing_stand_in().is_none() && self.display().abilities().surfaceless {
            match Current::new(self, None, Handle::NONE) {
                // The display allows it and the API does not, as with some OpenGL ES 2 drivers.
                Err(error) if error.code() == Some(ErrorCode::BAD_MATCH) => {}
                outcome => return outcome,
            }
        }
        Current::new(self, None, Handle(self.stand_in()?.as_raw()))
    }

    /// Makes it current on this thread, drawing to and reading from `surface`.
    pub fn make_current_with(&self, surface: &Surface) -> Result<Current> {
        self.make_current_draw_read(surface, surface)
    }

    /// Makes it current on this thread, drawing to one surface and reading from another.
    pub fn make_current_draw_read(&self, draw: &Surface, read: &Surface) -> Result<Current> {
        Current::new(self, Some((draw, read)), Handle::NONE)
            .map_err(|error| self.explain_mismatch([draw, read], error))
    }

    #[cold]
    fn explain_mismatch(&self, surfaces: [&Surface; 2], error: Error) -> Error {
        let differs = |own| surfaces.iter().any(|surface| surface.config() != own);
        if error.code() == Some(ErrorCode::BAD_MATCH) && self.config().is_some_and(differs) {
            return error.and(format_args!(
                "the context and the surface have different configs; make both from one"
            ));
        }
        error
    }
}

impl Current {
    /// Without `surfaces`, `stand_in` is both of them.
    fn new(
        context: &Context,
        surfaces: Option<(&Surface, &Surface)>,
        stand_in: Handle,
    ) -> Result<Self> {
        let _hold = hold_messages();
        let objects = Objects::claim(context, surfaces)?;
        let display = context.display();
        let (egl, api_matters) = (display.egl(), display.abilities().bound_api_matters);
        let raw = |surface: &Surface| Handle(surface.as_raw());
        let (draw, read) = surfaces.map_or((stand_in, stand_in), |(d, r)| (raw(d), raw(r)));
        let handles = Handles {
            display: Handle(display.as_raw()),
            draw,
            read,
            context: Handle(context.as_raw()),
        };
        let binding =
            Binding { handles, api: api_matters.then(|| context.api().as_raw() as EGLenum) };

        let library = egl.resolver().identity();
        let known = stack::top(library).filter(|(_, top)| !top.foreign).map(|(_, top)| top.handles);
        let api = api_matters.then(|| egl.bound_api()).flatten();
        let previous = Binding { handles: Handles::observe(egl, known), api };
        let id = register(Entry { library, handles, previous, foreign: context.is_foreign() })?;
        // SAFETY: `objects` keeps our handles alive, and the previous ones are current now.
        if let Err(error) = unsafe { binding.enter(egl, previous) } {
            stack::remove(id);
            stack::set_active(None);
            return Err(error);
        }
        stack::set_active(Some(id));
        Ok(Self { objects, binding, id, thread_bound: PhantomData })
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
        self.objects.read.as_ref()
    }

    /// Whether the driver has this context and these surfaces current now.
    #[doc(alias = "eglGetCurrentContext", alias = "eglGetCurrentDisplay")]
    pub fn is_current(&self) -> bool {
        Handles::observe(self.egl(), None) == self.binding.handles
    }

    /// Does what dropping does, and reports a failure to restore what was current before.
    pub fn release(mut self) -> Result<()> {
        self.leave()
    }

    #[inline]
    pub(crate) fn egl(&self) -> &Egl {
        self.context().display().egl()
    }

    #[inline]
    pub(crate) fn raw_display(&self) -> EGLDisplay {
        self.binding.handles.display.0
    }

    /// An error if a newer guard has displaced this one. It costs no driver call, and so misses a
    /// displacement by other code; that is enough for EGL calls, which check for themselves.
    #[inline]
    pub(crate) fn expect_active(&self) -> Result<()> {
        if stack::is_active(self.id) { Ok(()) } else { self.expect_current() }
    }

    /// An error unless the driver has this guard's context current, as GL calls need.
    #[cold]
    pub(crate) fn expect_current(&self) -> Result<()> {
        if !self.is_current() {
            return Err(error!(
                NotCurrent,
                "another context or surface has been made current since this guard was made; drop \
                 the newer guard first"
            ));
        }
        Ok(())
    }

    /// A newer guard for the same context and surfaces.
    fn again(&self) -> Result<Self> {
        match self.objects.surfaces() {
            Some((draw, read)) => self.context().make_current_draw_read(draw, read),
            None => self.context().make_current(),
        }
    }

    /// Makes its context current for as long as the result is kept, if a newer guard displaces it.
    pub(crate) fn reassert(&self) -> Result<Option<Self>> {
        if stack::is_active(self.id) || self.is_current() {
            Ok(None)
        } else {
            self.again().map(Some)
        }
    }

    /// Does nothing the second time.
    fn leave(&mut self) -> Result<()> {
        let _hold = hold_messages();
        let Some(previous) = stack::remove(self.id) else { return Ok(()) };
        let egl = self.egl();
        stack::set_active(None);
        if previous != self.binding {
            // SAFETY: our handles are alive. The previous ones are an older guard's, which holds
            // them, or other code's, which has had no chance to learn that they are not current.
            unsafe { self.binding.leave(egl, previous) }.inspect_err(|_| {
                if self.binding.lingers(egl) {
                    // The driver has not let go, so the windows and the display must stay.
                    mem::forget(Objects::claim(self.context(), self.objects.surfaces()));
                }
            })?;
        }
        let top = stack::top(egl.resolver().identity());
        stack::set_active(top.filter(|(_, top)| top.handles == previous.handles).map(|(id, _)| id));
        Ok(())
    }
}

fn register(entry: Entry) -> Result<GuardId> {
    stack::push(entry).ok_or_else(|| error!(WrongState, "this thread is ending"))
}

impl Egl {
    /// Frees what the driver keeps for this thread, which must have no [`Current`] guard. That
    /// also releases a context that other code made current, and resets the bound API.
    #[doc(alias = "eglReleaseThread")]
    pub fn release_thread(&self) -> Result<()> {
        if stack::top(self.resolver().identity()).is_some() {
            return Err(error!(
                WrongState,
                "drop this thread's Current guards before releasing it"
            ));
        }
        // SAFETY: it has no preconditions.
        unsafe { call!(self, eglReleaseThread()) }.map(drop)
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
