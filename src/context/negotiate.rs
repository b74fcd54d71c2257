//! Creates a context: which requests to try, in which order, and how to explain a failure.

use std::fmt;

use super::{
    Context, ContextBuilder,
    builder::ConfigChoice,
    renderable,
    request::{Features, NO_ERROR, PURGE, Request},
};
use crate::{
    Api, Config, Error, ErrorCode, ErrorKind, Profile, Result, SurfaceTypes, Version,
    base::attributes::Attributes, client::hold_messages, config::ConfigCriteria, gl, state::Object,
};

impl ContextBuilder {
    /// Creates the context.
    ///
    /// If the driver refuses the [preferred](crate::Need::Preferred) options, the crate tries again
    /// with fewer of them.
    ///
    /// # Errors
    ///
    /// - [`VersionTooHigh`](ErrorKind::VersionTooHigh) if the driver has the API, but not in the
    ///   requested version. The message names the highest version that is available.
    /// - [`Unsupported`](ErrorKind::Unsupported) if the driver lacks the API or a required option.
    /// - [`InvalidArgument`](ErrorKind::InvalidArgument) if a profile or forward compatibility was
    ///   requested for OpenGL ES, or a version number is above `i32::MAX`.
    /// - [`DisplayMismatch`](ErrorKind::DisplayMismatch) if the config, or the context to share
    ///   with, belongs to another display.
    /// - [`NoConfig`](ErrorKind::NoConfig) if the driver needs a config, and none supports the API.
    /// - [`CallFailed`](ErrorKind::CallFailed) if the driver refuses for another reason, such as
    ///   options that differ from those of the context to share with.
    pub fn build(self) -> Result<Context> {
        self.validate()?;
        let mut wanted = self.version;
        // Profiles exist from OpenGL 3.2, so a request for the core profile is raised to 3.2. A
        // request for 3.1 with any profile is raised too, because the driver could otherwise answer
        // it with a core context.
        if self
            .request
            .profile
            .is_some_and(|profile| profile == Profile::Core || wanted == Version::new(3, 1))
            && self.request.has_create_context()
        {
            wanted = wanted.max(Version::new(3, 2));
        }
        // Round up to a version that exists: "at least 2.5" means 3.0.
        let wanted = self.versions().find(|version| *version >= wanted).unwrap_or(wanted);

        let preferred = self.preferred & self.request.supported_features();
        let mut kept = preferred;
        loop {
            match self.attempt_inheriting(wanted, self.required | kept) {
                Ok(context) => return self.confirm_version(wanted).map(|()| context),
                Err(error) if !is_refusal(&error) => return Err(self.explain_es1(error, wanted)),
                Err(error) if kept.is_empty() => return Err(self.diagnose(error, wanted)),
                Err(error) => log!(info, "no context with {}: {error}", FeatureNames(kept)),
            }
            // Try the next subset of the preferred features. Counting down drops the lowest bits
            // first.
            kept = Features::from_bits_retain(kept.bits() - 1) & preferred;
        }
    }

    fn validate(&self) -> Result<()> {
        let Request { display, api, profile, forward_compatible, share, .. } = &self.request;
        if let Some(share) = share {
            display.ensure_same(share.display(), "context to share with")?;
        }
        match &self.config {
            ConfigChoice::Given(config) => display.ensure_same(config.display(), "config")?,
            ConfigChoice::None if !self.can_omit_config() => {
                display
                    .scope()
                    .require_listed("EGL_KHR_no_config_context", "a context with no config")?;
            }
            _ => {}
        }
        if *api == Api::Gles && (profile.is_some() || *forward_compatible) {
            return Err(error!(
                InvalidArgument,
                "OpenGL ES has no profiles or forward compatibility"
            ));
        }
        if !self.request.has_create_context()
            && (*forward_compatible || *profile == Some(Profile::Core))
        {
            display
                .scope()
                .require_listed("EGL_KHR_create_context", "a core or forward-compatible context")?;
        }
        display.scope().require_attributes(&self.request.attributes)?;
        if self.required.contains(Features::NO_ERROR) {
            display.scope().require_listed(NO_ERROR, "a context that checks for no errors")?;
        }
        if self.required.contains(Features::PURGE_NOTIFICATION) {
            display.scope().require_listed(PURGE, "a context with purge notification")?;
        }
        let unsupported = self.required.difference(self.request.supported_features());
        if !unsupported.is_empty() {
            let robust_es = *api == Api::Gles && unsupported != Features::DEBUG;
            let name = if robust_es {
                "EGL_EXT_create_context_robustness"
            } else {
                "EGL_KHR_create_context"
            };
            let unsupported = FeatureNames(unsupported);
            return Err(error!(
                Unsupported,
                "a context with {unsupported} needs EGL 1.5 or {name}; {PREFERRED_HINT}"
            ));
        }
        Ok(())
    }

    /// Returns the versions of the requested API that exist, lowest first.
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

    /// Calls `attempt`, adding reset notification if the context to share with has it.
    fn attempt_inheriting(&self, version: Version, features: Features) -> Result<Context> {
        let reset = Features::RESET_NOTIFICATION;
        let can_inherit = (self.request.supported_features() - self.chosen).contains(reset);
        let Some(share) = self.request.share.as_ref().filter(|_| can_inherit) else {
            return self.attempt(version, features);
        };
        if share.0.features.contains(reset) {
            return self.attempt(version, features | reset);
        }
        // Not every driver reports whether a wrapped context has reset notification. So after a
        // mismatch, try again with it.
        self.attempt(version, features).or_else(|error| match error.code() {
            Some(ErrorCode::BAD_MATCH) if !share.0.is_owned() => {
                self.attempt(version, features | reset).map_err(|_| error)
            }
            _ => Err(error),
        })
    }

    fn attempt(&self, version: Version, features: Features) -> Result<Context> {
        let outcome = self.attempt_exactly(version, features);
        // A driver without `EGL_KHR_create_context` may accept only version 2, and return a 3.x
        // context for that request.
        let may_need_version_2 = self.request.api == Api::Gles
            && version.major > 2
            && !self.request.has_create_context();
        match outcome {
            Err(error) if may_need_version_2 && is_refusal(&error) => {
                self.attempt_exactly(Version::new(2, 0), features)
            }
            outcome => outcome,
        }
    }

    fn attempt_exactly(&self, version: Version, features: Features) -> Result<Context> {
        let create = |config| self.request.create(version, features, config);
        match &self.config {
            ConfigChoice::Given(config) => {
                return self.request.create(version, features, Some(&config.or_replacement()));
            }
            ConfigChoice::None => return create(None),
            ConfigChoice::Automatic => {}
        }
        if self.can_omit_config() {
            // A driver may still need a config for some versions, such as OpenGL ES 1.
            match create(None) {
                Err(error) if is_refusal(&error) => {}
                outcome => return outcome,
            }
        }
        create(Some(&self.choose_config(version)?))
    }

    /// Chooses a config for the display's usual kind of surface. If possible, the config also
    /// supports the dummy pbuffer.
    fn choose_config(&self, version: Version) -> Result<Config> {
        let display = &self.request.display;
        let apis = renderable(self.request.api, version);
        let choose = |types| ConfigCriteria::new(display, types, apis).best();
        let usual = display.default_surface_type();
        for types in [usual | SurfaceTypes::PBUFFER, usual] {
            match choose(types) {
                Err(error) if error.kind() == ErrorKind::NoConfig => {}
                outcome => return outcome,
            }
        }
        choose(SurfaceTypes::empty())
    }

    /// Checks the version through GL, on drivers where EGL cannot request an exact version.
    ///
    /// The check uses a temporary context, because the first surface that a context is made current
    /// with sets its viewport.
    fn confirm_version(&self, wanted: Version) -> Result<()> {
        let Request { display, api, .. } = &self.request;
        let implied =
            wanted == Version::new(1, 0) || (*api, wanted) == (Api::Gles, Version::new(2, 0));
        if self.request.has_create_context() || implied {
            return Ok(());
        }
        let trial = Self { config: ConfigChoice::Automatic, ..self.plain() }
            .attempt(wanted, Features::empty())?;
        let has_pbuffers = trial
            .config()
            .map(Config::surface_types)
            .transpose()?
            .is_none_or(|types| types.contains(SurfaceTypes::PBUFFER));
        if !has_pbuffers && !display.capabilities().surfaceless {
            log!(warn, "{api} {wanted} cannot be confirmed without a window");
            return Ok(());
        }
        let (_hold, guard) = (hold_messages(), trial.bind_without_surface()?);
        // SAFETY: `guard` keeps `trial` current, and `_hold` keeps debug handlers from changing
        // that.
        let gl = unsafe { gl::State::read(trial.gl_finder()) };
        let highest = gl.map_err(|error| display.explain(error))?.info().version();
        guard.release()?;
        trial.ensure_version(highest)?;
        if highest < wanted {
            return Err(error!(VersionTooHigh, "{}", self.too_high(wanted, highest)));
        }
        Ok(())
    }

    /// Returns a copy of the builder without sharing and raw attributes. A failure that they cause
    /// could be mistaken for an unsupported version.
    fn plain(&self) -> Self {
        let mut plain = self.clone();
        (plain.request.share, plain.request.attributes) = (None, Attributes::default());
        plain
    }

    fn too_high(&self, wanted: Version, highest: Version) -> String {
        let api = self.request.api;
        let config =
            if matches!(self.config, ConfigChoice::Given(_)) { " with this config" } else { "" };
        format!("{api} {wanted} was asked for, and the highest{config} here is {api} {highest}")
    }

    /// Replaces `error` with a clearer one if the driver has no OpenGL ES 1. When Mesa is built
    /// without OpenGL ES 1, it still lists configs for it, and then reports a lack of memory.
    #[cold]
    fn explain_es1(&self, error: Error, wanted: Version) -> Error {
        let any = Self { config: ConfigChoice::Automatic, ..self.plain() };
        let works = |version| any.attempt(version, Features::empty()).is_ok();
        let is_es1 = self.request.api == Api::Gles && wanted.major < 2;
        if is_es1 && !works(wanted) && works(Version::new(2, 0)) {
            return error.explained(
                ErrorKind::Unsupported,
                format_args!("this driver has no OpenGL ES 1; it has 2.0 and later"),
            );
        }
        error
    }

    /// Finds out which part of the request the driver refused, by trying simpler requests.
    #[cold]
    fn diagnose(&self, error: Error, wanted: Version) -> Error {
        let api = self.request.api;
        if !self.request.display.has_api(api) {
            return error
                .explained(ErrorKind::Unsupported, format_args!("this display has no {api}"));
        }
        let error = self.explain_es1(error, wanted);
        if error.kind() == ErrorKind::Unsupported {
            return error;
        }
        let plain = self.plain();
        let works = |version, features| plain.attempt(version, features).is_ok();
        if works(wanted, self.required) {
            return match self.request.share {
                Some(_) => error.and(format_args!(
                    "it can be made without sharing; contexts that share need the same API, \
                     reset notification and no_error"
                )),
                None => error,
            };
        }
        if !self.required.is_empty() && works(wanted, Features::empty()) {
            let required = FeatureNames(self.required);
            return error.explained(
                ErrorKind::Unsupported,
                format_args!("the driver refuses {api} {wanted} with {required}; {PREFERRED_HINT}"),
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

const PREFERRED_HINT: &str = "ask with Need::Preferred to do without";

/// Returns whether a different request might succeed after `error`.
fn is_refusal(error: &Error) -> bool {
    use ErrorKind::{ContextLost, DisplayLost, Forked, OutOfMemory};
    !matches!(error.kind(), OutOfMemory | ContextLost | DisplayLost | Forked)
}

struct FeatureNames(Features);

impl fmt::Display for FeatureNames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        bitflags::parser::to_writer(&self.0, f)
    }
}
