//! The builder that holds the options of a context.

use egl_sys::*;

use super::{
    Context,
    request::{Features, Request},
};
use crate::{Api, Config, Display, Profile, Version, base::attributes::Attributes};

/// Whether an option of a [`ContextBuilder`] is off, preferred or required.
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
    /// Do not request the option.
    Off,
    /// Request the option, and create the context without it if the driver refuses.
    Preferred,
    /// Request the option, and return an error if the driver refuses.
    Required,
}

token_enum! {
    /// The priority of a context's work on the GPU, relative to other contexts.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let display = Egl::load()?.headless_display()?;
    /// let context = display.context().priority(Priority::High).build()?;
    /// println!("the driver gave {:?}", context.priority()?);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum Priority {
        /// A lower priority than the default.
        Low = EGL_CONTEXT_PRIORITY_LOW_IMG,
        /// The default priority.
        Medium = EGL_CONTEXT_PRIORITY_MEDIUM_IMG,
        /// A higher priority than the default.
        High = EGL_CONTEXT_PRIORITY_HIGH_IMG,
        /// The highest priority, whose work interrupts that of other contexts. Without
        /// `EGL_NV_context_priority_realtime`, the crate requests `High` instead.
        Realtime = EGL_CONTEXT_PRIORITY_REALTIME_NV,
    }
}

/// A builder that creates a [`Context`], returned by [`Display::context`].
///
/// The default is a context for OpenGL ES 2.0 or later.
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
    /// Returns a builder that creates an OpenGL ES or OpenGL context on this display.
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
    /// Requests an OpenGL ES context of at least this version.
    ///
    /// A request for 1.0 or 1.1 gives a 1.x context, because later versions are not compatible with
    /// those.
    pub fn gles(mut self, major: u32, minor: u32) -> Self {
        (self.request.api, self.version) = (Api::Gles, Version::new(major, minor));
        self
    }

    /// Requests a desktop OpenGL context of at least this version.
    pub fn gl(mut self, major: u32, minor: u32) -> Self {
        (self.request.api, self.version) = (Api::Gl, Version::new(major, minor));
        self
    }

    /// Requests the core or the compatibility profile of desktop OpenGL.
    ///
    /// By default, a request for OpenGL 3.2 or later gets the core profile. OpenGL ES has no
    /// profiles, and [`build`](Self::build) fails if one is set for it.
    pub fn profile(mut self, profile: Profile) -> Self {
        self.request.profile = Some(profile);
        self
    }

    /// Sets whether the context is forward-compatible, which removes the features that desktop
    /// OpenGL 3.0 or later deprecates.
    ///
    /// OpenGL ES has no such option, and [`build`](Self::build) fails if it is switched on there.
    pub fn forward_compatible(mut self, forward_compatible: bool) -> Self {
        self.request.forward_compatible = forward_compatible;
        self
    }

    /// Sets the config (the pixel format) of the surfaces that the context will draw to.
    ///
    /// By default, the context has no config if the driver allows that, and can then draw to any
    /// surface of the display. On other drivers the crate chooses a config, which
    /// [`Context::config`] returns.
    pub fn config(mut self, config: &Config) -> Self {
        self.config = ConfigChoice::Given(config.clone());
        self
    }

    /// Requires a context without a config, which can draw to surfaces of any config.
    ///
    /// [`build`](Self::build) fails if the driver cannot create such a context. Without this call,
    /// the crate would choose a config instead.
    pub fn no_config(mut self) -> Self {
        self.config = ConfigChoice::None;
        self
    }

    /// Makes the new context share textures, buffers and programs with `context`.
    ///
    /// Both contexts must use the same API: OpenGL ES, or desktop OpenGL. They must agree on
    /// [`reset_notification`](Self::reset_notification), so the
    /// new context inherits that option unless you set it. They must also agree on
    /// [`no_error`](Self::no_error). That option is `unsafe`, and is never inherited.
    pub fn share(mut self, context: &Context) -> Self {
        self.request.share = Some(context.clone());
        self
    }

    /// Requests a debug context, in which the driver may check more and report more through GL's
    /// debug output.
    ///
    /// [`Context::is_debug`] returns whether the context got this option.
    pub fn debug(self, need: Need) -> Self {
        self.feature(Features::DEBUG, need)
    }

    /// Requests robust buffer access, which makes GL check the bounds of accesses to buffers.
    ///
    /// [`Context::has_robust_access`] returns whether the context got this option.
    pub fn robust_access(self, need: Need) -> Self {
        self.feature(Features::ROBUST_ACCESS, need)
    }

    /// Requests that a GPU reset marks the context as lost, so that the program can detect the
    /// reset.
    ///
    /// Check for a reset with [`Current::is_lost`](crate::Current::is_lost). Contexts that
    /// [`share`](Self::share) must agree on this option.
    pub fn reset_notification(self, need: Need) -> Self {
        self.feature(Features::RESET_NOTIFICATION, need)
    }

    /// Requests that the context is marked as lost when NVIDIA's driver discards video memory.
    ///
    /// The driver does that on suspend or on a change of display mode, for example. Without this
    /// option, textures then become blank and nothing reports it. This option also switches on
    /// [`reset_notification`](Self::reset_notification). It needs
    /// `EGL_NV_robustness_video_memory_purge`.
    #[doc(alias = "EGL_GENERATE_RESET_ON_VIDEO_MEMORY_PURGE_NV")]
    pub fn purge_notification(self, need: Need) -> Self {
        self.feature(Features::PURGE_NOTIFICATION, need)
    }

    /// Sets whether the context is protected, so that it can use
    /// [protected](crate::SurfaceBuilder::protected) surfaces and images.
    ///
    /// A protected context cannot write to unprotected surfaces or images. This option needs
    /// `EGL_EXT_protected_content`.
    #[doc(alias = "EGL_PROTECTED_CONTENT_EXT")]
    pub fn protected(self, protected: bool) -> Self {
        let value = protected.then_some(EGL_TRUE as EGLint);
        self.option("EGL_EXT_protected_content", EGL_PROTECTED_CONTENT_EXT, value)
    }

    /// Sets an attribute that needs `extension`, or removes it if `value` is `None`. The value of
    /// `key` must not be a pointer.
    pub(crate) fn option(
        mut self,
        extension: &'static str,
        key: EGLint,
        value: Option<EGLint>,
    ) -> Self {
        self.request.attributes.set_for(extension, key, value);
        self
    }

    /// Requests a context without GL's error checks, which saves time in each GL call.
    ///
    /// Drivers refuse this option together with [`debug`](Self::debug) or
    /// [`robust_access`](Self::robust_access). Contexts that [`share`](Self::share) must agree on
    /// it.
    ///
    /// # Safety
    ///
    /// The program must never cause a GL error in this context, because that is undefined
    /// behaviour. This includes the GL calls that this crate makes for the program. So the GL
    /// objects that are passed to or bound for methods such as
    /// [`bind_image`](crate::Current::bind_image) must be valid for them.
    #[doc(alias = "EGL_CONTEXT_OPENGL_NO_ERROR_KHR")]
    pub unsafe fn no_error(self, need: Need) -> Self {
        self.feature(Features::NO_ERROR, need)
    }

    /// Sets whether the context's commands are flushed each time it stops being current. The
    /// default is `true`.
    ///
    /// Passing `false` makes switching contexts cheaper. You must then call
    /// [`flush`](crate::Current::flush) before another context needs the results. This option is a
    /// hint, and [`Context::flushes_on_release`] returns what the context got.
    #[doc(alias = "EGL_CONTEXT_RELEASE_BEHAVIOR_KHR")]
    pub fn flush_on_release(self, flush: bool) -> Self {
        self.feature(Features::NO_FLUSH, if flush { Need::Off } else { Need::Preferred })
    }

    /// Requests a priority for the context's work on the GPU.
    ///
    /// This option is a hint, and [`Context::priority`] returns what the context got.
    pub fn priority(mut self, priority: Priority) -> Self {
        self.request.priority = priority;
        self.feature(Features::PRIORITY, Need::Preferred)
    }

    /// Adds a raw EGL attribute, for an option that has no method on this builder.
    ///
    /// # Safety
    ///
    /// `value` must be valid for `key`. If this switches on `EGL_CONTEXT_OPENGL_NO_ERROR_KHR`, the
    /// program must never cause a GL error in the context, as [`no_error`](Self::no_error)
    /// explains.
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
