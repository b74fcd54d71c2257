//! Scratch contexts: short-lived contexts for reading facts about a display that only GL reports.

use std::{mem, ptr};

use egl_sys::*;

use super::Display;
use crate::{
    Api, Result,
    base::{attributes::Attributes, error::ignore, handle::Handle, thread},
    client::{hold_messages, messages},
    gl,
    state::{Check, Guard, Handles, Target},
};

/// Runs `work` on a new thread, where no context is current, and waits for it.
pub(super) fn on_new_thread(work: &mut (dyn FnMut() + Send)) {
    thread::run_and_join(&mut || {
        // The debug handler could wait for a lock that the calling thread holds, and deadlock. So
        // the handler never runs on this thread.
        mem::forget(hold_messages());
        work();
    });
    messages::deliver();
}

type Query<'a> = dyn FnMut(&gl::State) + Send + 'a;

impl Display {
    /// Creates a raw context. The caller must destroy it.
    ///
    /// # Safety
    ///
    /// `config` and `share` must be null or belong to this display, and `attributes` must be valid.
    pub(crate) unsafe fn create_context(
        &self,
        api: Api,
        config: EGLConfig,
        share: EGLContext,
        attributes: &[EGLint],
    ) -> Result<Handle> {
        let (egl, api, _hold) = (self.egl(), api.as_raw() as EGLenum, hold_messages());
        let (raw, bound) = (self.check_alive(Check::Sentinel)?, egl.bound_api());
        self.instance().forbid_forks();
        let switches = bound != Some(api);
        egl.bind_api(switches.then_some(api))?;
        // SAFETY: the display is alive. The caller guarantees that `config` and `share` are null or
        // belong to it, and that `attributes` is a valid list.
        let made =
            unsafe { call!(self, eglCreateContext(raw, config, share, attributes.as_ptr())) };
        ignore(egl.bind_api(bound.filter(|_| switches)));
        made.map(Handle)
    }

    /// Returns the object that looks up GL functions for one of the display's contexts.
    pub(crate) fn gl_finder(&self, api: Api, is_gles1: bool, context: Handle) -> gl::Finder {
        gl::Finder::new(self.egl(), self.scope().core_route(), api, is_gles1, context)
    }

    /// Runs `query` while a new OpenGL ES 2 context is current, and then restores the previous
    /// context.
    ///
    /// The display must allow a context to be current without a surface, as all of Mesa's displays
    /// do.
    pub(crate) fn with_scratch_context(&self, query: &mut Query<'_>) -> Result<()> {
        let mut result = self.try_scratch_context(query);
        if result.is_err() {
            // This thread may be unable to make an EGL context current, for example because a GLX
            // context is current on it.
            on_new_thread(&mut || result = self.try_scratch_context(query));
        }
        result
    }

    fn try_scratch_context(&self, query: &mut Query<'_>) -> Result<()> {
        let (raw, _hold) = (self.check_alive(Check::Sentinel)?, hold_messages());
        let mut wanted = Attributes::default();
        wanted.set(EGL_RENDERABLE_TYPE, EGL_OPENGL_ES2_BIT);
        wanted.set(EGL_SURFACE_TYPE, 0);
        let (wanted, mut config) = (wanted.narrow()?, EGL_NO_CONFIG_KHR);
        // SAFETY: both lists end with `EGL_NONE`, and `config` has space for the one config that is
        // requested. It then holds a config of this display or `EGL_NO_CONFIG_KHR`.
        let context = unsafe {
            call!(self, eglChooseConfig(raw, wanted.as_ptr(), &mut config, 1, &mut 0))?;
            let version = [EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE];
            self.create_context(Api::Gles, config, ptr::null_mut(), &version)?
        };
        let mut run = || {
            let target = Target::raw(Handles { display: Handle(raw), context, ..Handles::NONE });
            // SAFETY: the context belongs to this display, and is destroyed only after the guard is
            // dropped.
            let _guard =
                unsafe { Guard::enter(self.instance(), target, self.api_to_bind(Api::Gles)) }?;
            // SAFETY: `_guard` keeps the context current.
            let gl = unsafe { gl::State::read(self.gl_finder(Api::Gles, false, context)) }?;
            query(&gl);
            Ok(())
        };
        let answer = run();
        // SAFETY: the context was created above on this display. No other code has it, and it is
        // not used again.
        unsafe { self.destroy("eglDestroyContext", self.core().eglDestroyContext, context) };
        answer
    }
}
