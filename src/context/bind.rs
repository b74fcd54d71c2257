//! Makes a context current, and returns the guard that [`Current`](crate::Current) wraps.

use std::mem;

use super::Context;
use crate::{
    Config, Error, ErrorCode, Result, Surface, SurfaceTypes,
    client::{Address, Library},
    config::ConfigCriteria,
    state::{self, Check, Guard, Target},
};

impl Context {
    /// Makes the context current with a surface to draw to and one to read from.
    pub(crate) fn bind(&self, draw: &Surface, read: &Surface) -> Result<Guard> {
        self.display().ensure_same(draw.display(), "surface")?;
        self.display().ensure_same(read.display(), "surface")?;
        self.enter(Some((draw, read))).map_err(|error| self.explain_mismatch([draw, read], error))
    }

    /// Makes the context current without a surface, or with a dummy pbuffer where it needs one.
    pub(crate) fn bind_without_surface(&self) -> Result<Guard> {
        if self.0.dummy_pbuffer.get().is_none() && self.display().capabilities().surfaceless {
            match self.enter(None) {
                // The display supports contexts without a surface, but this client API does not.
                // That happens on some OpenGL ES 2 drivers.
                Err(error) if error.code() == Some(ErrorCode::BAD_MATCH) => {}
                outcome => return outcome,
            }
        }
        let dummy = self.dummy_pbuffer()?;
        self.enter(Some((dummy, dummy)))
    }

    /// Returns a guard for the context and surfaces, which other code has made current.
    pub(crate) fn adopt(&self, surfaces: Option<(&Surface, &Surface)>) -> Result<Guard> {
        Guard::adopt(self.display().instance(), self.target(surfaces))
    }

    #[inline]
    fn target(&self, surfaces: Option<(&Surface, &Surface)>) -> Target {
        Target::new(&self.0, surfaces.map(|(draw, read)| (&draw.0, &read.0)))
    }

    fn enter(&self, surfaces: Option<(&Surface, &Surface)>) -> Result<Guard> {
        // `collect` drops objects, which can run the program's code. So it must come before any
        // check or binding that such code could invalidate.
        state::collect();
        let display = self.display();
        display.check_alive(Check::Sentinel)?;
        if surfaces.is_some() {
            display.ensure_connected()?;
        }
        let target = self.target(surfaces);
        // SAFETY: the target consists of objects of this crate, which all belong to this display.
        unsafe { Guard::enter(display.instance(), target, display.api_to_bind(self.api())) }
            .map_err(|error| explain_glx(display.explain(error)))
    }

    /// Returns the 1×1 pbuffer for drivers that cannot make a context current without a surface.
    /// The pbuffer is created on first use.
    fn dummy_pbuffer(&self) -> Result<&Surface> {
        if let Some(surface) = self.0.dummy_pbuffer.get() {
            return Ok(surface);
        }
        let any =
            || ConfigCriteria::new(self.display(), SurfaceTypes::PBUFFER, self.0.renderable).best();
        let config = self.0.config.clone().map_or_else(any, Ok);
        let surface =
            config.and_then(|config| config.surface().pbuffer(1, 1)).map_err(|error| {
                error.and(format_args!(
                    "this driver needs a surface to make the context current, and no pbuffer could \
                 stand in; use make_current_with"
                ))
            })?;
        log!(debug, "a hidden pbuffer stands in for no surface");
        Ok(self.0.dummy_pbuffer.get_or_init(|| surface))
    }

    /// Adds a hint to an `EGL_BAD_MATCH` error, if the context and a surface have different
    /// configs.
    #[cold]
    fn explain_mismatch(&self, surfaces: [&Surface; 2], error: Error) -> Error {
        let differs = |own: &&Config| surfaces.iter().any(|surface| surface.config() != *own);
        match self.config().filter(differs).filter(|_| error.code() == Some(ErrorCode::BAD_MATCH)) {
            Some(own) if own.or_replacement() != *own => error.and(format_args!(
                "the context's config made no window surface, so an equivalent one replaced it; make \
                 the context again, or with no config"
            )),
            Some(_) => error.and(format_args!(
                "the context and the surface have different configs; make both from one"
            )),
            None => error,
        }
    }
}

/// Adds a hint to an `EGL_BAD_ACCESS` error, if a GLX context is current. glvnd, the libEGL of most
/// Linux systems, lets a thread have a GLX context or an EGL context, but not both.
#[cold]
fn explain_glx(error: Error) -> Error {
    type GetCurrent = unsafe extern "C" fn() -> *mut std::ffi::c_void;
    if error.code() != Some(ErrorCode::BAD_ACCESS) {
        return error;
    }
    let find = |name| Library::if_loaded(name)?.symbol(c"glXGetCurrentContext");
    // SAFETY: `GetCurrent` is the signature of `glXGetCurrentContext`, which has no preconditions.
    let ask = |function| unsafe { mem::transmute::<Address, GetCurrent>(function)() };
    if find("libGLX.so.0").or_else(|| find("libGL.so.1")).is_some_and(|it| !ask(it).is_null()) {
        return error.and(format_args!(
            "a GLX context is current on this thread; release it first, use another thread, or have \
             its toolkit use EGL"
        ));
    }
    error
}
