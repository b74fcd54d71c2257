//! Makes one call of `eglCreateContext`, with the attributes that the display and the API take.

use egl_sys::*;

use super::{Context, Priority, query};
use crate::{
    Api, Config, Display, Profile, Result, Version,
    base::{
        attributes::Attributes,
        error::ensure_applied,
        handle::{Handle, Ownership},
        limits::signed,
    },
};

bitflags::bitflags! {
    /// The options that a driver may refuse. Preferred options with lower bits are dropped first.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(super) struct Features: u8 {
        const NO_ERROR = 1;
        const NO_FLUSH = 2;
        const PRIORITY = 4;
        const DEBUG = 8;
        const PURGE_NOTIFICATION = 16;
        const RESET_NOTIFICATION = 32;
        const ROBUST_ACCESS = 64;
    }
}

pub(super) const NO_ERROR: &str = "EGL_KHR_create_context_no_error";
pub(super) const PURGE: &str = "EGL_NV_robustness_video_memory_purge";
pub(super) const QUERY_RESET: &str = "EGL_EXT_query_reset_notification_strategy";
const FLUSH_CONTROL: &str = "EGL_KHR_context_flush_control";

/// The options that stay the same in every attempt to create one context.
#[derive(Clone, Debug)]
pub(super) struct Request {
    pub(super) display: Display,
    pub(super) api: Api,
    pub(super) profile: Option<Profile>,
    pub(super) forward_compatible: bool,
    pub(super) priority: Priority,
    pub(super) share: Option<Context>,
    pub(super) attributes: Attributes,
}

impl Request {
    /// Returns whether the display has EGL 1.5 or `EGL_KHR_create_context`, which is needed to
    /// request a minor version, a profile or flags.
    pub(super) fn has_create_context(&self) -> bool {
        self.display.has_since_1_5("EGL_KHR_create_context")
    }

    /// Returns whether to request robustness with the EXT attributes for OpenGL ES. Mesa refuses
    /// the KHR flag for that API.
    fn uses_ext_robustness(&self) -> bool {
        self.api == Api::Gles
            && self.display.extensions().contains("EGL_EXT_create_context_robustness")
    }

    /// Returns the features that can be requested on this display. The driver may still refuse
    /// them.
    pub(super) fn supported_features(&self) -> Features {
        let robust = self.uses_ext_robustness()
            || self.display.version() >= Version::EGL_1_5
            || (self.api == Api::Gl && self.has_create_context());
        let priority = self.display.extensions().contains("EGL_IMG_context_priority");
        let mut features = Features::empty();
        features.set(Features::NO_ERROR, self.display.extensions().contains(NO_ERROR));
        features.set(Features::NO_FLUSH, self.display.extensions().contains(FLUSH_CONTROL));
        features
            .set(Features::PURGE_NOTIFICATION, robust && self.display.extensions().contains(PURGE));
        features.set(Features::PRIORITY, priority);
        features.set(Features::DEBUG, self.has_create_context());
        features.set(Features::ROBUST_ACCESS | Features::RESET_NOTIFICATION, robust);
        features
    }

    fn list(&self, version: Version, features: Features) -> Result<Vec<EGLint>> {
        let (desktop, has_create_context) = (self.api == Api::Gl, self.has_create_context());
        let mut list = Attributes::default();
        if has_create_context || !desktop {
            list.set(EGL_CONTEXT_MAJOR_VERSION, signed("major version", version.major)?);
        }
        if has_create_context {
            list.set(EGL_CONTEXT_MINOR_VERSION, signed("minor version", version.minor)?);
        }
        if let Some(profile) =
            self.profile.filter(|_| has_create_context && version >= Version::new(3, 2))
        {
            list.set(EGL_CONTEXT_OPENGL_PROFILE_MASK, profile.as_raw());
        }
        if features.contains(Features::PRIORITY) {
            let realtime = self.display.extensions().contains("EGL_NV_context_priority_realtime");
            let level = match self.priority {
                Priority::Realtime if !realtime => Priority::High,
                level => level,
            };
            list.set(EGL_CONTEXT_PRIORITY_LEVEL_IMG, level.as_raw());
        }
        if features.contains(Features::NO_ERROR) {
            list.set(EGL_CONTEXT_OPENGL_NO_ERROR_KHR, EGL_TRUE as EGLint);
        }
        if features.contains(Features::PURGE_NOTIFICATION) {
            list.set(EGL_GENERATE_RESET_ON_VIDEO_MEMORY_PURGE_NV, EGL_TRUE as EGLint);
        }
        if features.contains(Features::NO_FLUSH) {
            list.set(EGL_CONTEXT_RELEASE_BEHAVIOR_KHR, EGL_CONTEXT_RELEASE_BEHAVIOR_NONE_KHR);
        }
        let mut robust = features.contains(Features::ROBUST_ACCESS);
        let mut reset = EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY;
        if self.uses_ext_robustness() {
            reset = EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT;
            if std::mem::take(&mut robust) {
                list.set(EGL_CONTEXT_OPENGL_ROBUST_ACCESS_EXT, EGL_TRUE as EGLint);
            }
        }
        if features.contains(Features::RESET_NOTIFICATION) {
            list.set(reset, EGL_LOSE_CONTEXT_ON_RESET);
        }

        // EGL 1.5 has an attribute for each of these, where EGL_KHR_create_context has a flag.
        let debug = features.contains(Features::DEBUG);
        let forward = self.forward_compatible && version.major >= 3;
        let mut flags = 0;
        for (wanted, key, flag) in [
            (debug, EGL_CONTEXT_OPENGL_DEBUG, EGL_CONTEXT_OPENGL_DEBUG_BIT_KHR),
            (robust, EGL_CONTEXT_OPENGL_ROBUST_ACCESS, EGL_CONTEXT_OPENGL_ROBUST_ACCESS_BIT_KHR),
            (
                forward,
                EGL_CONTEXT_OPENGL_FORWARD_COMPATIBLE,
                EGL_CONTEXT_OPENGL_FORWARD_COMPATIBLE_BIT_KHR,
            ),
        ] {
            if wanted && self.display.version() >= Version::EGL_1_5 {
                list.set(key, EGL_TRUE as EGLint);
            } else if wanted {
                flags |= flag;
                list.set(EGL_CONTEXT_FLAGS_KHR, flags);
            }
        }
        list.merge(&self.attributes);
        list.narrow()
    }

    /// Calls `eglCreateContext`, with the API bound during the call. `features` must be a subset of
    /// `supported_features`.
    pub(super) fn create(
        &self,
        version: Version,
        mut features: Features,
        config: Option<&Config>,
    ) -> Result<Context> {
        if features.contains(Features::PURGE_NOTIFICATION) {
            features |= Features::RESET_NOTIFICATION;
        }
        let (display, list) = (&self.display, self.list(version, features)?);
        let raw_config = config.map_or(EGL_NO_CONFIG_KHR, Config::as_raw);
        let share = self.share.as_ref().map_or(EGL_NO_CONTEXT, Context::as_raw);
        // SAFETY: the builder has checked that the config and the shared context belong to this
        // display, and the list is terminated.
        let raw = unsafe { display.create_context(self.api, raw_config, share, &list) }?;
        let kind = (self.api, version);
        let context = Context::new(display, raw, Ownership::Ours, kind, config.cloned(), features);
        // SAFETY: the context is alive, and each of these attributes is one integer.
        let ask = |key| unsafe { query(display, Handle(context.as_raw()), key) };
        if let Some(wanted) = self.attributes.get(EGL_PROTECTED_CONTENT_EXT) {
            ensure_applied("protected", wanted, ask(EGL_PROTECTED_CONTENT_EXT))?;
        }
        if features.contains(Features::RESET_NOTIFICATION)
            && display.extensions().contains(QUERY_RESET)
        {
            let strategy = ask(EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT);
            ensure_applied("reset_notification", EGL_LOSE_CONTEXT_ON_RESET, strategy)?;
        }
        Ok(context)
    }
}
