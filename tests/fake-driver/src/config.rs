//! Configs. Their handles count from 0, as on some old drivers.

use crate::prelude::*;

/// The colour sizes, depth and GBM format of each. The deepest comes first, as EGL sorts them.
const CONFIGS: [([EGLint; 4], EGLint, &[u8; 4]); 6] = [
    ([10, 10, 10, 2], 0, b"AR30"),
    ([8, 8, 8, 8], 0, b"AB24"),
    ([8, 8, 8, 8], 0, b"AR24"),
    ([8, 8, 8, 8], 24, b"AR24"),
    ([8, 8, 8, 0], 0, b"XR24"),
    ([5, 6, 5, 0], 0, b"RG16"),
];

impl Driver {
    pub fn config_attribute(
        &mut self,
        display: Handle,
        config: Handle,
        key: EGLint,
    ) -> Outcome<EGLint> {
        let Some(&(color, depth, format)) = CONFIGS.get(config) else {
            violation!("{} was given {config:#x}, which is no config", self.call)
        };
        let has_es3 = self.scenario.value("gles") >= "3";
        let is_off_screen = self.scenario.has("off_screen_configs", &config.to_string());
        let display = self.display(display)?;
        let headless = is_off_screen
            || [EGL_PLATFORM_DEVICE_EXT, EGL_PLATFORM_SURFACELESS_MESA].contains(&display.platform);
        let bit = |condition, bit| if condition { bit } else { 0 };
        Ok(match key {
            EGL_CONFIG_ID => config as EGLint + 1,
            EGL_RED_SIZE => color[0],
            EGL_GREEN_SIZE => color[1],
            EGL_BLUE_SIZE => color[2],
            EGL_ALPHA_SIZE => color[3],
            EGL_DEPTH_SIZE => depth,
            EGL_CONFIG_CAVEAT => EGL_NONE,
            EGL_COLOR_BUFFER_TYPE => EGL_RGB_BUFFER,
            EGL_COLOR_COMPONENT_TYPE_EXT if display.lists("EGL_EXT_pixel_format_float") => {
                EGL_COLOR_COMPONENT_TYPE_FIXED_EXT
            }
            EGL_NATIVE_VISUAL_ID if display.platform == EGL_PLATFORM_GBM_KHR => {
                EGLint::from_le_bytes(*format)
            }
            EGL_NATIVE_VISUAL_ID => 0x20 + config as EGLint,
            EGL_SURFACE_TYPE => {
                let stream = display.lists("EGL_KHR_stream_producer_eglsurface") && color[0] == 8;
                EGL_PBUFFER_BIT
                    | bit(
                        display.lists("EGL_KHR_lock_surface3") && color == [8; 4],
                        EGL_LOCK_SURFACE_BIT_KHR,
                    )
                    | bit(
                        display.lists("EGL_KHR_mutable_render_buffer") && color == [8; 4],
                        EGL_MUTABLE_RENDER_BUFFER_BIT_KHR,
                    )
                    | bit(stream, EGL_STREAM_BIT_KHR)
                    | bit(!headless, EGL_WINDOW_BIT | EGL_PIXMAP_BIT)
            }
            EGL_RENDERABLE_TYPE => {
                let es3 = has_es3 && (display.modern || display.lists("EGL_KHR_create_context"));
                EGL_OPENGL_ES_BIT
                    | EGL_OPENGL_ES2_BIT
                    | EGL_OPENGL_BIT
                    | bit(es3, EGL_OPENGL_ES3_BIT)
            }
            EGL_BUFFER_SIZE..=EGL_CONFORMANT => 0,
            _ => return Err(EGL_BAD_ATTRIBUTE),
        })
    }
}

entries!(
    #[needs(eglGetConfigs = "core")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        list: Out<Handle>,
        room: EGLint,
        count: Out<EGLint>,
    ) -> EGLBoolean {
        d.answering_display(display)?;
        d.enumerate((0..CONFIGS.len()).collect(), list, room, count)
    }

    #[needs(eglChooseConfig = "core")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        wanted: List<EGLint>,
        list: Out<Handle>,
        room: EGLint,
        count: Out<EGLint>,
    ) -> EGLBoolean {
        let wanted = d.read(wanted);
        // egl-wayland2 and egl-x11, src/base/config-list.c: the surface type counts even beside an
        // id, and an empty choice is a failure with no error code.
        let platform = d.display(display)?.platform;
        let is_strict = d.quirk("strict_choice")
            && [EGL_PLATFORM_WAYLAND_KHR, EGL_PLATFORM_X11_KHR].contains(&platform);
        let mut chosen = Vec::new();
        for config in 0..CONFIGS.len() {
            let mut has = |key, usual| -> Outcome<bool> {
                let mask = wanted.get(key).unwrap_or(usual);
                Ok(d.config_attribute(display, config, key)? & mask == mask)
            };
            let has_type = has(EGL_SURFACE_TYPE, EGL_WINDOW_BIT)?;
            let suits = has_type && has(EGL_RENDERABLE_TYPE, EGL_OPENGL_ES_BIT)?;
            let by_id = |id| id == config as EGLint + 1 && (!is_strict || has_type);
            if wanted.get(EGL_CONFIG_ID).map_or(suits, by_id) {
                chosen.push(config);
            }
        }
        ensure(!(is_strict && chosen.is_empty()), EGL_SUCCESS)?;
        d.enumerate(chosen, list, room, count)
    }

    #[needs(eglQuerySupportedCompressionRatesEXT = "EGL_EXT_surface_compression")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        _config: Handle,
        _attributes: usize,
        list: Out<EGLint>,
        room: EGLint,
        count: Out<EGLint>,
    ) -> EGLBoolean {
        d.display(display)?;
        // ANGLE answers 0 when it is asked only for the count.
        let rate = (room > 0).then_some(EGL_SURFACE_COMPRESSION_FIXED_RATE_4BPC_EXT);
        d.enumerate(rate.into_iter().collect(), list, room, count)
    }

    #[needs(eglGetConfigAttrib = "core")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        config: Handle,
        key: EGLint,
        value: Out<EGLint>,
    ) -> EGLBoolean {
        value.set(d.config_attribute(display, config, key)?)
    }
);
