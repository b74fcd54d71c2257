//! Making a context: what to try, in which order, and what to say when nothing works.

use std::fmt;

use egl_sys::*;

use super::{
    Context, renderable,
    request::{Features, Request},
};
use crate::{
    Api, Config, Display, Error, ErrorCode, ErrorKind, Profile, Result, SurfaceTypes, Version,
    attributes::Attributes,
};

/// How much an option matters.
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
#[derive(Clone, Debug)]
#[must_use]
pub struct ContextBuilder {
    request: Request,
    version: Version,
    config: ConfigChoice,
    preferred: Features,
    required: Features,
}

#[derive(Clone, Debug)]
enum ConfigChoice {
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
        }
    }
}

impl ContextBuilder {
    /// OpenGL ES, in at least this version. Asking for 1.x gives 1.x.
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

    /// Asks for a priority. It is a hint; [`Context::priority`] gives the outcome.
    pub fn priority(mut self, priority: Priority) -> Self {
        self.request.priority = priority;
        self.feature(Features::PRIORITY, Need::Preferred)
    }

    /// Adds an attribute that has no method here.
    ///
    /// # Safety
    ///
    /// The value must be valid for the key. This crate's safe calls rely on GL checking for
    /// errors, so with `EGL_CONTEXT_OPENGL_NO_ERROR_KHR` their arguments must be right.
    pub unsafe fn attribute(mut self, key: EGLint, value: EGLint) -> Self {
        self.request.attributes.set(key, value);
        self
    }

    fn feature(mut self, feature: Features, need: Need) -> Self {
        self.preferred.set(feature, need == Need::Preferred);
        self.required.set(feature, need == Need::Required);
        self
    }

    /// Makes the context. If the version is too high, the error has the highest that there is.
    pub fn build(self) -> Result<Context> {
        self.validate()?;
        let mut wanted = self.version;
        if self.request.profile == Some(Profile::Core) {
            wanted = wanted.max(Version::new(3, 2));
        }
        // "At least 2.5" is 3.0.
        let wanted = self.versions().find(|version| *version >= wanted).unwrap_or(wanted);

        let preferred = self.preferred & self.request.expressible();
        let mut kept = preferred;
        loop {
            match self.attempt(wanted, self.required | kept) {
                Ok(context) => return self.verified(context, wanted),
                Err(error) if !is_refusal(&error) => return Err(error),
                Err(error) if kept.is_empty() => return Err(self.diagnose(error, wanted)),
                Err(error) => note!(info, "no context with {}: {error}", Names(kept)),
            }
            // The next subset of the preferred features, from the fullest down.
            kept = Features::from_bits_retain(kept.bits() - 1) & preferred;
        }
    }

    fn validate(&self) -> Result<()> {
        let Request { display, api, profile, forward_compatible, share, .. } = &self.request;
        if let Some(share) = share {
            display.same_as(share.display(), "context to share with")?;
        }
        match &self.config {
            ConfigChoice::Given(config) => display.same_as(config.display(), "config")?,
            ConfigChoice::None if !self.can_omit_config() => {
                display.scope().require("EGL_KHR_no_config_context", "a context with no config")?;
            }
            _ => {}
        }
        if *api == Api::Gles && (profile.is_some() || *forward_compatible) {
            return Err(error!(
                InvalidArgument,
                "OpenGL ES has no profiles or forward compatibility"
            ));
        }
        if !self.request.is_expressive() && (*forward_compatible || *profile == Some(Profile::Core))
        {
            display
                .scope()
                .require("EGL_KHR_create_context", "a core or forward-compatible context")?;
        }
        let beyond = self.required.difference(self.request.expressible());
        if !beyond.is_empty() {
            let robust_es = *api == Api::Gles && beyond != Features::DEBUG;
            let name = if robust_es {
                "EGL_EXT_create_context_robustness"
            } else {
                "EGL_KHR_create_context"
            };
            let beyond = Names(beyond);
            return Err(error!(
                Unsupported,
                "a context with {beyond} needs EGL 1.5 or {name}; {PREFER}"
            ));
        }
        Ok(())
    }

    /// The versions that the API has, lowest first.
    fn versions(&self) -> impl DoubleEndedIterator<Item = Version> {
        let tenths: &[u8] = match self.request.api {
            Api::Gles => &[10, 11, 20, 30, 31, 32],
            Api::Gl => {
                &[10, 11, 12, 13, 14, 15, 20, 21, 30, 31, 32, 33, 40, 41, 42, 43, 44, 45, 46]
            }
        };
        tenths.iter().map(|tenths| Version::new((tenths / 10).into(), (tenths % 10).into()))
    }

    fn can_omit_config(&self) -> bool {
        let listed = self.request.display.extensions();
        listed.contains("EGL_KHR_no_config_context")
            || listed.contains("EGL_MESA_configless_context")
    }

    fn attempt(&self, version: Version, features: Features) -> Result<Context> {
        let outcome = self.attempt_exactly(version, features);
        // A driver from before EGL_KHR_create_context may only know 2, and give 3.x for it.
        let by_two =
            self.request.api == Api::Gles && version.major > 2 && !self.request.is_expressive();
        match outcome {
            Err(error) if by_two && is_refusal(&error) => {
                self.attempt_exactly(Version::new(2, 0), features)
            }
            outcome => outcome,
        }
    }

    fn attempt_exactly(&self, version: Version, features: Features) -> Result<Context> {
        let create = |config| self.request.create(version, features, config);
        match &self.config {
            ConfigChoice::Given(config) => return create(Some(config)),
            ConfigChoice::None => return create(None),
            ConfigChoice::Automatic => {}
        }
        if self.can_omit_config() {
            // Drivers may refuse that for some versions, such as OpenGL ES 1.
            match create(None) {
                Err(error) if is_refusal(&error) => {}
                outcome => return outcome,
            }
        }
        create(Some(&self.choose_config(version)?))
    }

    /// A config for the display's usual surfaces, and if possible for the hidden pbuffer too.
    fn choose_config(&self, version: Version) -> Result<Config> {
        let display = &self.request.display;
        let apis = renderable(self.request.api, version);
        let choose = |types| display.config().surface_types(types).renderable_types(apis).choose();
        let usual = display.usual_surface_type();
        for types in [usual | SurfaceTypes::PBUFFER, usual] {
            match choose(types) {
                Err(error) if error.kind() == ErrorKind::NoConfig => {}
                outcome => return outcome,
            }
        }
        choose(SurfaceTypes::empty())
    }

    /// Where the version could not be asked for in full, GL has to confirm it.
    fn verified(&self, context: Context, wanted: Version) -> Result<Context> {
        let implied = wanted == Version::new(1, 0)
            || (self.request.api, wanted) == (Api::Gles, Version::new(2, 0));
        if !self.request.is_expressive() && !implied {
            let current = context.make_current()?;
            let highest = current.gl_info()?.version();
            current.release()?;
            if highest < wanted {
                return Err(error!(VersionTooHigh, "{}", self.too_high(wanted, highest)));
            }
        }
        Ok(context)
    }

    fn too_high(&self, wanted: Version, highest: Version) -> String {
        let api = self.request.api;
        let config =
            if matches!(self.config, ConfigChoice::Given(_)) { " with this config" } else { "" };
        format!("{api} {wanted} was asked for, and the highest{config} here is {api} {highest}")
    }

    /// Finds out by trial what it was that the driver refused.
    #[cold]
    fn diagnose(&self, error: Error, wanted: Version) -> Error {
        let api = self.request.api;
        if !self.request.display.has_api(api) {
            return error
                .explained(ErrorKind::Unsupported, format_args!("this display has no {api}"));
        }
        // Sharing and raw attributes are left out, so that they cannot pass for a high version.
        let mut plain = self.clone();
        (plain.request.share, plain.request.attributes) = (None, Attributes::default());
        let works = |version, features| plain.attempt(version, features).is_ok();
        if works(wanted, self.required) {
            return match self.request.share {
                Some(_) => error.and(format_args!(
                    "it can be made without sharing; contexts that share need the same API and \
                     reset notification"
                )),
                None => error,
            };
        }
        if !self.required.is_empty() && works(wanted, Features::empty()) {
            let required = Names(self.required);
            return error.explained(
                ErrorKind::Unsupported,
                format_args!("the driver refuses {api} {wanted} with {required}; {PREFER}"),
            );
        }
        let mut lower = self.versions().rev().filter(|version| *version < wanted);
        match lower.find(|version| works(*version, Features::empty())) {
            Some(highest) => {
                let diagnosis = self.too_high(wanted, highest);
                error.explained(ErrorKind::VersionTooHigh, format_args!("{diagnosis}"))
            }
            None => error.and(format_args!("no {api} context up to {wanted} could be made")),
        }
    }
}

const PREFER: &str = "ask with Need::Preferred to do without";

/// Whether asking for something else might help.
fn is_refusal(error: &Error) -> bool {
    !matches!(error.code(), Some(ErrorCode::BAD_ALLOC | ErrorCode::CONTEXT_LOST))
}

struct Names(Features);

impl fmt::Display for Names {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        bitflags::parser::to_writer(&self.0, f)
    }
}
