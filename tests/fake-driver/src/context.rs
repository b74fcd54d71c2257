//! Contexts, and making them current.

use std::cell::Cell;

use crate::{gl::State, prelude::*};

pub struct Context {
    pub api: EGLint,
    pub version: (EGLint, EGLint),
    config: Option<Handle>,
    priority: EGLint,
    attributes: Attributes,
    current: bool,
    pub lost: bool,
    pub gl: State,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Binding {
    pub display: Handle,
    pub draw: Handle,
    pub read: Handle,
    pub context: Handle,
}

impl Binding {
    pub const NONE: Self = Self { display: 0, draw: 0, read: 0, context: 0 };

    /// Mesa refuses to wait for a context that has no surface.
    fn can_wait(self) -> bool {
        self.context == 0 || self.draw != 0
    }
}

fn bound_api() -> EGLint {
    THREAD.with(|thread| thread.api.get())
}

impl Driver {
    /// Before EGL 1.5, some drivers keep a current context for each API.
    fn with_slot<T>(&self, api: EGLint, action: impl FnOnce(&Cell<Binding>) -> T) -> T {
        THREAD.with(|thread| {
            action(&thread.current[usize::from(self.quirk("per_api") && api == EGL_OPENGL_API)])
        })
    }

    pub fn current(&self) -> Binding {
        self.with_slot(bound_api(), Cell::get)
    }

    /// The binding, which must be of `display`, for a call that needs a context.
    pub fn current_on(&mut self, display: Handle, code: EGLint) -> Outcome<Binding> {
        self.spread_loss();
        let current = self.current();
        ensure(current.display == display, code)?;
        ensure(!self.context(display, current.context)?.lost, EGL_CONTEXT_LOST)?;
        Ok(current)
    }

    fn spread_loss(&mut self) {
        let lost = std::mem::take(&mut self.context_lost);
        for object in self.objects.values_mut() {
            if let Kind::Context(context) = &mut object.kind {
                context.lost |= lost;
            }
        }
    }

    fn mark(&mut self, binding: Binding, current: bool) -> Outcome<()> {
        if self.orphans.contains(&binding.context) {
            return Ok(());
        }
        if binding.context != 0 {
            self.context(binding.display, binding.context)?.current = current;
        }
        for surface in [binding.draw, binding.read].into_iter().filter(|surface| *surface != 0) {
            self.live_surface(binding.display, surface)?.current = current;
        }
        Ok(())
    }

    fn release(&mut self, api: EGLint) -> Outcome<EGLBoolean> {
        let old = self.with_slot(api, |slot| slot.replace(Binding::NONE));
        self.mark(old, false).map(|()| EGL_TRUE)
    }

    fn check_binding(&mut self, new: Binding, old: Binding) -> Outcome<()> {
        // The extension is listed, and OpenGL ES lacks GL_OES_surfaceless_context.
        let refuses = self.quirk("needs_surface");
        let display = self.display(new.display)?;
        let surfaceless =
            !refuses && (display.modern || display.lists("EGL_KHR_surfaceless_context"));
        ensure(
            (new.draw == 0) == (new.read == 0) && (new.draw != 0 || surfaceless),
            EGL_BAD_MATCH,
        )?;
        let context = self.context(new.display, new.context)?;
        ensure(!context.lost, EGL_CONTEXT_LOST)?;
        ensure(!context.current || new.context == old.context, EGL_BAD_ACCESS)?;
        let config = context.config;
        for handle in [new.draw, new.read].into_iter().filter(|handle| *handle != 0) {
            let surface = self.live_surface(new.display, handle)?;
            ensure(surface.mapped.is_none(), EGL_BAD_ACCESS)?;
            ensure(config.is_none_or(|config| config == surface.config), EGL_BAD_MATCH)?;
            ensure(!surface.current || [old.draw, old.read].contains(&handle), EGL_BAD_ACCESS)?;
        }
        Ok(())
    }
}

entries!(
    #[needs(eglBindAPI = "core")]
    fn entry(d: &mut Driver, api: EGLint) -> EGLBoolean {
        ensure(
            api == EGL_OPENGL_ES_API || (api == EGL_OPENGL_API && !d.quirk("no_desktop_gl")),
            EGL_BAD_PARAMETER,
        )?;
        THREAD.with(|thread| thread.api.set(api));
        Ok(EGL_TRUE)
    }

    #[needs(eglQueryAPI = "core")]
    fn entry(_d: &mut Driver) -> EGLint {
        Ok(bound_api())
    }

    #[needs(eglCreateContext = "core")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        config: Handle,
        share: Handle,
        list: List<EGLint>,
    ) -> Handle {
        let (attributes, api) = (d.read(list), bound_api());
        d.spread_loss();
        if share != 0 {
            ensure(d.context(display, share)?.api == api, EGL_BAD_CONTEXT)?;
        }
        let (es, refuses) = (api == EGL_OPENGL_ES_API, d.quirk("refuses_options"));
        let highest = if es { d.scenario.value("gles").as_bytes() } else { b"4.5" };
        let highest = (EGLint::from(highest[0] - b'0'), EGLint::from(highest[2] - b'0'));
        // It gives what it has, whatever is asked for.
        let understates = d.quirk("lower_version");
        let own = d.display(display)?;
        let (khr, ext) =
            (own.lists("EGL_KHR_create_context"), own.lists("EGL_EXT_create_context_robustness"));
        attributes.only(|key| match key {
            EGL_CONTEXT_MAJOR_VERSION => es || khr || own.modern,
            EGL_CONTEXT_MINOR_VERSION => khr || own.modern,
            _ if refuses => false,
            EGL_CONTEXT_OPENGL_PROFILE_MASK => !es && (khr || own.modern),
            EGL_CONTEXT_FLAGS_KHR => {
                khr && (!es || attributes.get(key) == Some(EGL_CONTEXT_OPENGL_DEBUG_BIT_KHR))
            }
            EGL_CONTEXT_OPENGL_DEBUG | EGL_CONTEXT_OPENGL_ROBUST_ACCESS => own.modern,
            EGL_CONTEXT_OPENGL_FORWARD_COMPATIBLE => own.modern && !es,
            EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY => own.modern || (khr && !es),
            EGL_CONTEXT_OPENGL_ROBUST_ACCESS_EXT
            | EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT => ext && es,
            EGL_GENERATE_RESET_ON_VIDEO_MEMORY_PURGE_NV => {
                own.lists("EGL_NV_robustness_video_memory_purge")
            }
            EGL_PROTECTED_CONTENT_EXT => own.lists("EGL_EXT_protected_content"),
            EGL_TELEMETRY_HINT_ANDROID => own.lists("EGL_ANDROID_telemetry_hint"),
            EGL_CONTEXT_OPENGL_NO_ERROR_KHR => own.lists("EGL_KHR_create_context_no_error"),
            EGL_CONTEXT_RELEASE_BEHAVIOR_KHR => own.lists("EGL_KHR_context_flush_control"),
            EGL_CONTEXT_PRIORITY_LEVEL_IMG => own.lists("EGL_IMG_context_priority"),
            _ => false,
        })?;
        let is_told =
            attributes.0.iter().any(|(_, value)| *value == EGL_LOSE_CONTEXT_ON_RESET as EGLAttrib);
        let purges = attributes.get(EGL_GENERATE_RESET_ON_VIDEO_MEMORY_PURGE_NV) == Some(1);
        ensure(is_told || !purges, EGL_BAD_MATCH)?;
        let config =
            Some(config).filter(|config| *config != 0 || !own.lists("EGL_KHR_no_config_context"));
        let wanted = (
            attributes.get(EGL_CONTEXT_MAJOR_VERSION).unwrap_or(1),
            attributes.get(EGL_CONTEXT_MINOR_VERSION).unwrap_or(0),
        );
        // Without EGL_KHR_create_context, only 1 and 2 are defined.
        ensure(
            (wanted <= highest || understates) && (wanted.0 < 3 || khr || own.modern),
            EGL_BAD_MATCH,
        )?;
        config.map_or(Ok(0), |config| d.config_attribute(display, config, EGL_CONFIG_ID))?;
        let version = if es && wanted.0 == 1 { (1, 1) } else { highest };
        let priority = attributes
            .get(EGL_CONTEXT_PRIORITY_LEVEL_IMG)
            .unwrap_or(EGL_CONTEXT_PRIORITY_MEDIUM_IMG);
        d.add(
            display,
            Kind::Context(Context {
                api,
                version,
                config,
                priority,
                attributes,
                current: false,
                lost: false,
                gl: State::default(),
            }),
        )
    }

    #[needs(eglDestroyContext = "core")]
    fn entry(d: &mut Driver, display: Handle, context: Handle) -> EGLBoolean {
        // EGL allows this, but the loader has no reason to.
        assert!(!d.context(display, context)?.current, "a context was destroyed while current");
        d.disconnect_textures(context, None);
        d.remove(context)
    }

    #[needs(eglQueryContext = "core")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        context: Handle,
        key: EGLint,
        value: Out<EGLint>,
    ) -> EGLBoolean {
        // One may ask whether what is current is still valid.
        ensure(!d.orphans.contains(&context) || d.current().context != context, EGL_BAD_CONTEXT)?;
        let is_ignored = d.ignores(key);
        let context = d.context(display, context)?;
        value.set(match key {
            EGL_CONFIG_ID => context.config.map_or(0, |config| config as EGLint + 1),
            EGL_RENDER_BUFFER => EGL_BACK_BUFFER,
            EGL_CONTEXT_CLIENT_TYPE => context.api,
            EGL_CONTEXT_CLIENT_VERSION => context.version.0,
            EGL_CONTEXT_PRIORITY_LEVEL_IMG => context.priority,
            EGL_PROTECTED_CONTENT_EXT => {
                context.attributes.get(key).filter(|_| !is_ignored).unwrap_or(0)
            }
            EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT => context
                .attributes
                .get(key)
                .filter(|_| !is_ignored)
                .unwrap_or(EGL_NO_RESET_NOTIFICATION),
            _ => return Err(EGL_BAD_ATTRIBUTE),
        })
    }

    #[needs(eglMakeCurrent = "core")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        draw: Handle,
        read: Handle,
        context: Handle,
    ) -> EGLBoolean {
        d.spread_loss();
        if context == 0 {
            // A context can be released after its display has been terminated.
            d.any_display(display)?;
            ensure(draw == 0 && read == 0, EGL_BAD_MATCH)?;
            ensure(!d.quirk("cannot_release"), EGL_BAD_ACCESS)?;
            return d.release(bound_api());
        }
        ensure(!d.quirk("cannot_bind"), EGL_BAD_ACCESS)?;
        let (new, api) =
            (Binding { display, draw, read, context }, d.context(display, context)?.api);
        let checked = d.check_binding(new, d.with_slot(api, Cell::get));
        // The old context is released before the new one is checked.
        if checked.is_ok() || d.quirk("failure_releases") {
            d.release(api)?;
        }
        checked?;
        d.with_slot(api, |slot| slot.set(new));
        d.mark(new, true).map(|()| EGL_TRUE)
    }

    #[needs(eglReleaseThread = "core")]
    fn entry(d: &mut Driver) -> EGLBoolean {
        THREAD.with(|thread| thread.api.set(EGL_OPENGL_ES_API));
        d.release(EGL_OPENGL_API).and_then(|_| d.release(EGL_OPENGL_ES_API))
    }

    #[needs(eglGetCurrentContext = "core")]
    fn entry(d: &mut Driver) -> Handle {
        Ok(d.current().context)
    }

    #[needs(eglGetCurrentDisplay = "core")]
    fn entry(d: &mut Driver) -> Handle {
        Ok(d.current().display)
    }

    #[needs(eglGetCurrentSurface = "core")]
    fn entry(d: &mut Driver, which: EGLint) -> Handle {
        Ok(if which == EGL_DRAW { d.current().draw } else { d.current().read })
    }

    #[needs(eglWaitClient = "core", eglWaitGL = "core")]
    fn entry(d: &mut Driver) -> EGLBoolean {
        ensure(d.current().can_wait(), EGL_BAD_CURRENT_SURFACE).map(|()| EGL_TRUE)
    }

    #[needs(eglWaitNative = "core")]
    fn entry(d: &mut Driver, engine: EGLint) -> EGLBoolean {
        ensure(d.current().can_wait(), EGL_BAD_CURRENT_SURFACE)?;
        ensure(engine == EGL_CORE_NATIVE_ENGINE, EGL_BAD_PARAMETER).map(|()| EGL_TRUE)
    }
);
