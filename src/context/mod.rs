//! Rendering contexts.

mod bind;
mod builder;
mod negotiate;
mod request;

use std::{
    fmt, mem,
    sync::{OnceLock, atomic::AtomicBool},
};

pub use builder::{ContextBuilder, Need, Priority};
use egl_sys::*;
use request::Features;

use crate::{
    Api, Config, Display, RenderableTypes, Result, Surface, Version,
    base::handle::{Handle, Owners, Ownership},
    client::hold_messages,
    gl,
    quirks::QuirkSet,
    state::{Check, DisplayInstance, Kind, Object, RawDriver, Record, Shared},
};

/// An OpenGL ES or OpenGL context.
///
/// Clones share it, and it is destroyed with the last of them and of its
/// [`Current`](crate::Current) guards. It can move between threads, and is current on one at a time.
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// let context = display.context().build()?;
/// let worker = display.context().share(&context).build()?;
/// std::thread::spawn(move || worker.make_current().map(drop)).join().unwrap()?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
#[doc(alias = "EGLContext", alias = "eglDestroyContext")]
pub struct Context(Shared<Inner>);

struct Inner {
    display: Display,
    record: Record,
    ownership: Ownership,
    api: Api,
    /// The bit that a config needs for this API and version.
    renderable: RenderableTypes,
    config: Option<Config>,
    features: Features,
    /// The pbuffer that stands in for no surface, on drivers that need one.
    dummy_pbuffer: OnceLock<Surface>,
    gl: OnceLock<gl::State>,
    detected_quirks: OnceLock<QuirkSet>,
    /// GL tells of a reset only until it is over.
    was_reset: AtomicBool,
    /// A context that shares with it, for the crate's own drawing.
    helper: OnceLock<Context>,
    owners: Owners,
    /// The version that was asked for.
    min_version: Option<Version>,
}

impl Context {
    fn new(
        display: &Display,
        raw: Handle,
        ownership: Ownership,
        (api, version): (Api, Version),
        config: Option<Config>,
        features: Features,
    ) -> Self {
        display.instance().forbid_forks();
        Self(Shared::new(Inner {
            display: display.clone(),
            record: Record::new(raw, false),
            ownership,
            api,
            renderable: renderable(api, version),
            config,
            features,
            dummy_pbuffer: OnceLock::new(),
            detected_quirks: OnceLock::new(),
            gl: OnceLock::new(),
            was_reset: AtomicBool::new(false),
            helper: OnceLock::new(),
            owners: Owners::default(),
            min_version: (ownership == Ownership::Ours).then_some(version),
        }))
    }

    /// Wraps a context that someone else made, which this crate never destroys. For one that this
    /// crate has already, the result is a clone.
    ///
    /// # Safety
    ///
    /// `raw` is null, which is an error, or a context of `display`. It must not be destroyed while
    /// the result, or anything made from it, exists.
    pub unsafe fn from_raw(display: &Display, raw: EGLContext) -> Result<Self> {
        let raw = Handle::given(raw, "EGLContext")?;
        // SAFETY: the caller's promise.
        let ask = |key| unsafe { query(display, raw, key) };
        let api = Api::from_raw(ask(EGL_CONTEXT_CLIENT_TYPE)?)
            .ok_or_else(|| error!(Unsupported, "the context is neither OpenGL ES nor OpenGL"))?;
        let major = if api == Api::Gles { ask(EGL_CONTEXT_CLIENT_VERSION)? } else { 1 };
        let version = Version::new(major.unsigned_abs(), 0);
        // A context with no config has the id 0, or on some drivers refuses the query.
        let id = ask(EGL_CONFIG_ID).ok().filter(|id| *id > 0);
        let config = id.map_or(Ok(None), |id| display.config_by_id(id))?;
        let reports_reset = display.extensions().contains(request::QUERY_RESET)
            && ask(EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT)
                .is_ok_and(|strategy| strategy == EGL_LOSE_CONTEXT_ON_RESET);
        let features = if reports_reset { Features::RESET_NOTIFICATION } else { Features::empty() };
        Ok(Self::new(display, raw, Ownership::Foreign, (api, version), config, features))
    }

    with_owner!(display: Display, EGLContext, |context, owner| context.0.owners.add(owner));

    /// The raw handle.
    #[inline]
    pub fn as_raw(&self) -> EGLContext {
        self.0.record.handle().0
    }

    /// The display that it belongs to.
    #[inline]
    pub fn display(&self) -> &Display {
        &self.0.display
    }

    /// Its API. [`Current::gl_info`](crate::Current::gl_info) has the version.
    #[inline]
    pub fn api(&self) -> Api {
        self.0.api
    }

    /// The config that its surfaces must match, or `None` if any will do.
    pub fn config(&self) -> Option<&Config> {
        self.0.config.as_ref()
    }

    /// Whether this crate made it as a debug context.
    pub fn is_debug(&self) -> bool {
        self.0.features.contains(Features::DEBUG)
    }

    /// Whether this crate made it with robust buffer access.
    pub fn has_robust_access(&self) -> bool {
        self.0.features.contains(Features::ROBUST_ACCESS)
    }

    /// Returns whether a reset of the GPU loses the context and says so.
    ///
    /// For a wrapped context, only some drivers tell through EGL. On the others the answer is false
    /// unless the context is current on this thread, where GL can be asked.
    pub fn has_reset_notification(&self) -> bool {
        let ask_gl = || {
            let _hold = hold_messages();
            if self.0.is_owned() || !self.is_current() {
                return None;
            }
            // SAFETY: the context is current, and no handler can run and change that.
            unsafe {
                match self.gl_state().get() {
                    Some(gl) => gl.has_reset_notification(),
                    None => gl::State::read(self.gl_finder()).ok()?.has_reset_notification(),
                }
            }
        };
        self.0.features.contains(Features::RESET_NOTIFICATION) || ask_gl() == Some(true)
    }

    /// Whether this crate made it so that a purge of video memory loses it.
    pub fn has_purge_notification(&self) -> bool {
        self.0.features.contains(Features::PURGE_NOTIFICATION)
    }

    /// Whether this crate made it without GL's checks for errors.
    pub fn has_no_error(&self) -> bool {
        self.0.features.contains(Features::NO_ERROR)
    }

    /// Whether it is flushed when it stops being current, as far as this crate knows.
    pub fn flushes_on_release(&self) -> bool {
        !self.0.features.contains(Features::NO_FLUSH)
    }

    /// Whether the driver has it current on this thread, with whatever surfaces.
    #[doc(alias = "eglGetCurrentContext")]
    pub fn is_current(&self) -> bool {
        let display = self.display();
        display.instance().is_alive(Check::Cached)
            && display.egl().current_context() == self.0.record.handle()
            && display.egl().current_display().0 == display.as_raw()
    }

    /// The priority that the driver gave it.
    #[doc(alias = "eglQueryContext")]
    pub fn priority(&self) -> Result<Priority> {
        if !self.display().extensions().contains("EGL_IMG_context_priority") {
            return Ok(Priority::Medium);
        }
        // SAFETY: the context is alive.
        let level = unsafe {
            query(self.display(), self.0.record.handle(), EGL_CONTEXT_PRIORITY_LEVEL_IMG)
        }?;
        Priority::from_token("eglQueryContext", level)
    }

    pub(crate) fn gl_finder(&self) -> gl::Finder {
        self.display().gl_finder(self.api(), self.is_gles1(), self.0.record.handle())
    }

    pub(crate) fn detected_quirks(&self) -> &OnceLock<QuirkSet> {
        &self.0.detected_quirks
    }

    #[inline]
    pub(crate) fn gl_state(&self) -> &OnceLock<gl::State> {
        &self.0.gl
    }

    /// An error if GL, which has this `version`, is older than was asked for.
    pub(crate) fn ensure_version(&self, version: Version) -> Result<()> {
        let (api, min_version) = (self.api(), self.0.min_version.unwrap_or(version));
        if version < min_version {
            return Err(error!(
                VersionTooHigh,
                "{api} {min_version} was asked for, and the highest here is {api} {version}, which the driver \
                 gave without an error"
            ));
        }
        Ok(())
    }

    pub(crate) fn was_reset(&self) -> &AtomicBool {
        &self.0.was_reset
    }

    pub(crate) fn helper(&self) -> &OnceLock<Self> {
        &self.0.helper
    }

    pub(crate) fn is_gles1(&self) -> bool {
        self.0.renderable == RenderableTypes::GLES1
    }
}

fn renderable(api: Api, version: Version) -> RenderableTypes {
    match (api, version.major) {
        (Api::Gl, _) => RenderableTypes::GL,
        (Api::Gles, ..=1) => RenderableTypes::GLES1,
        (Api::Gles, 2) => RenderableTypes::GLES2,
        (Api::Gles, _) => RenderableTypes::GLES3,
    }
}

/// # Safety
///
/// `context` is a live context of `display`, and the attribute is one integer.
pub(crate) unsafe fn query(display: &Display, context: Handle, key: EGLint) -> Result<EGLint> {
    let mut value = 0;
    // SAFETY: the caller's promise.
    unsafe {
        call!(
            display,
            eglQueryContext(display.check_alive(Check::Sentinel)?, context.0, key, &mut value)
        )
    }?;
    Ok(value)
}

impl Object for Inner {
    type Driver = RawDriver;
    const KIND: Kind = Kind::Context;

    #[inline]
    fn record(&self) -> &Record {
        &self.record
    }

    #[inline]
    fn instance(&self) -> &DisplayInstance {
        self.display.instance()
    }

    fn is_owned(&self) -> bool {
        self.ownership == Ownership::Ours
    }
}

impl Drop for Inner {
    fn drop(&mut self) {
        let (display, raw) = (&self.display, self.record.handle());
        if self.is_owned() {
            // SAFETY: the context is ours, and nothing else has it.
            unsafe { display.destroy("eglDestroyContext", display.core().eglDestroyContext, raw) };
        }
        display.drop_unless_forked(mem::take(&mut self.owners));
    }
}

equal_by_handle!(Context);

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Context").field(&self.0.api).field(&self.0.record.handle()).finish()
    }
}
