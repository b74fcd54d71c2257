//! The options of a context.

use egl_sys::*;

use super::{
    Context,
    request::{Features, Request},
};
use crate::{Api, Config, Display, Profile, Version, base::attributes::Attributes};

/// How much an option matters.
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// let context = display.context().robust_access(Need::Preferred).build()?;
/// println!("granted: {}", context.has_robust_access());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Need {
    /// Do without it.
    Off,
    /// Do without it if the driver refuses.
    Preferred,
    /// Fail if the driver refuses.
    Required,
}

token_enum! {
    /// A context's share of the GPU.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let display = Egl::load()?.headless_display()?;
    /// let context = display.context().priority(Priority::High).build()?;
    /// println!("the driver gave {:?}", context.priority()?);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum Priority {
        /// Below others.
        Low = EGL_CONTEXT_PRIORITY_LOW_IMG,
        /// The default.
        Medium = EGL_CONTEXT_PRIORITY_MEDIUM_IMG,
        /// Above others.
        High = EGL_CONTEXT_PRIORITY_HIGH_IMG,
        /// Pre-empting others.
        Realtime = EGL_CONTEXT_PRIORITY_REALTIME_NV,
    }
}

/// Options for a context, from [`Display::context`]. The default is OpenGL ES 2.0 or later.
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// let context = display.context().gles(3, 0).debug(Need::Preferred).build()?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ContextBuilder {
    pub(super) request: Request,
    pub(super) version: Version,
    pub(super) config: ConfigChoice,
    pub(super) preferred: Features,
    pub(super) required: Features,
    /// The features that the program has set, including those that it has set to `Off`.
    pub(super) chosen: Features,
}

#[derive(Clone, Debug)]
pub(super) enum ConfigChoice {
    Automatic,
    Given(Config),
    None,
}

impl Display {
    /// Starts on a context.
    #[doc(alias = "eglCreateContext", alias = "eglBindAPI", alias = "eglQueryAPI")]
    pub fn context(&self) -> ContextBuilder {
        ContextBuilder {
            request: Request {
                display: self.clone(),
                api: Api::Gles,
                profile: None,
                forward_compatible: false,
                priority: Priority::Medium,
                share: None,
                attributes: Attributes::default(),
            },
            version: Version::new(2, 0),
            config: ConfigChoice::Automatic,
            preferred: Features::empty(),
            required: Features::empty(),
            chosen: Features::empty(),
        }
    }
}

impl ContextBuilder {
    /// OpenGL ES, in at least this version. Asking for 1.0 or 1.1 gives 1.x.
    pub fn gles(mut self, major: u32, minor: u32) -> Self {
        (self.request.api, self.version) = (Api::Gles, Version::new(major, minor));
        self
    }

    /// Desktop OpenGL, in at least this version.
    pub fn gl(mut self, major: u32, minor: u32) -> Self {
        (self.request.api, self.version) = (Api::Gl, Version::new(major, minor));
        self
    }

    /// The profile of desktop OpenGL. Without it, a request for 3.2 or later gets the core profile.
    pub fn profile(mut self, profile: Profile) -> Self {
        self.request.profile = Some(profile);
        self
    }

    /// Leaves out what desktop OpenGL 3.0 or later deprecates.
    pub fn forward_compatible(mut self, forward_compatible: bool) -> Self {
        self.request.forward_compatible = forward_compatible;
        self
    }

    /// The config of the surfaces that it will draw to.
    ///
    /// By default the context has none where the driver allows that, and so suits any surface.
    /// Elsewhere one is chosen, which [`Context::config`] gives.
    pub fn config(mut self, config: &Config) -> Self {
        self.config = ConfigChoice::Given(config.clone());
        self
    }

    /// Insists on a context with no config.
    pub fn no_config(mut self) -> Self {
        self.config = ConfigChoice::None;
        self
    }

    /// Shares textures, buffers and programs with `context`.
    ///
    /// Contexts that share must agree on [`reset_notification`](Self::reset_notification), so the new
    /// context inherits it unless you set it. They must also agree on [`no_error`](Self::no_error).
    /// That option is `unsafe`, and is never inherited.
    pub fn share(mut self, context: &Context) -> Self {
        self.request.share = Some(context.clone());
        self
    }

    /// A debug context.
    pub fn debug(self, need: Need) -> Self {
        self.feature(Features::DEBUG, need)
    }

    /// Checks the bounds of buffer accesses.
    pub fn robust_access(self, need: Need) -> Self {
        self.feature(Features::ROBUST_ACCESS, need)
    }

    /// Has a GPU reset lose the context and say so. Contexts that share must agree on this.
    pub fn reset_notification(self, need: Need) -> Self {
        self.feature(Features::RESET_NOTIFICATION, need)
    }

    /// Has it lost too when NVIDIA's driver throws video memory away, as on suspend or a change of
    /// mode. Without this, textures are then silently blank. It brings
    /// [`reset_notification`](Self::reset_notification) with it.
    #[doc(alias = "EGL_GENERATE_RESET_ON_VIDEO_MEMORY_PURGE_NV")]
    pub fn purge_notification(self, need: Need) -> Self {
        self.feature(Features::PURGE_NOTIFICATION, need)
    }

    /// Lets it work on [protected](crate::SurfaceBuilder::protected) surfaces and images, and write to no others.
    #[doc(alias = "EGL_PROTECTED_CONTENT_EXT")]
    pub fn protected(self, protected: bool) -> Self {
        let value = protected.then_some(EGL_TRUE as EGLint);
        self.option("EGL_EXT_protected_content", EGL_PROTECTED_CONTENT_EXT, value)
    }

    /// Sets a key of `extension` that takes no pointer.
    pub(crate) fn option(
        mut self,
        extension: &'static str,
        key: EGLint,
        value: Option<EGLint>,
    ) -> Self {
        self.request.attributes.set_for(extension, key, value);
        self
    }

    /// Leaves out GL's checks for errors, which saves time in each call. Drivers refuse it together
    /// with debug or robust access, and contexts that share must agree on it.
    ///
    /// # Safety
    ///
    /// What would be a GL error is then undefined behaviour. That goes for the GL objects that are
    /// named or bound in this crate's calls too, as in `bind_image`.
    #[doc(alias = "EGL_CONTEXT_OPENGL_NO_ERROR_KHR")]
    pub unsafe fn no_error(self, need: Need) -> Self {
        self.feature(Features::NO_ERROR, need)
    }

    /// Whether its commands are flushed each time that it stops being current, as by default. Doing
    /// without makes switching cheaper; then call [`flush`](crate::Current::flush) before another
    /// context needs the results. It is a hint; [`Context::flushes_on_release`] gives the outcome.
    #[doc(alias = "EGL_CONTEXT_RELEASE_BEHAVIOR_KHR")]
    pub fn flush_on_release(self, flush: bool) -> Self {
        self.feature(Features::NO_FLUSH, if flush { Need::Off } else { Need::Preferred })
    }

    /// Asks for a priority. It is a hint; [`Context::priority`] gives the outcome.
    pub fn priority(mut self, priority: Priority) -> Self {
        self.request.priority = priority;
        self.feature(Features::PRIORITY, Need::Preferred)
    }

    /// Adds an attribute that has no method here.
    ///
    /// # Safety
    ///
    /// The value must be valid for the key. `EGL_CONTEXT_OPENGL_NO_ERROR_KHR` asks what
    /// [`no_error`](Self::no_error) does.
    pub unsafe fn attribute(mut self, key: EGLint, value: EGLint) -> Self {
        self.request.attributes.set(key, value);
        self
    }

    fn feature(mut self, feature: Features, need: Need) -> Self {
        self.chosen |= feature;
        self.preferred.set(feature, need == Need::Preferred);
        self.required.set(feature, need == Need::Required);
        self
    }
}
