//! Surfaces, and presenting them.

use std::ffi::c_ulong;

use crate::{display::LEGACY, driver::touch, prelude::*, wayland::is_egl_window};

#[derive(Default)]
pub struct Surface {
    pub config: Handle,
    pub current: bool,
    pub color: [u8; 4],
    pub stream: Handle,
    pub attributes: Attributes,
    /// Its pixels, while it is locked.
    pub mapped: Option<Vec<u8>>,
    /// A window that is a pointer, and not an X11 id.
    native: usize,
    egl_window: Option<Handle>,
    pub swaps: EGLint,
    age_queried: bool,
    region_set: bool,
    is_texture: bool,
}

impl Driver {
    /// The surface, whose window the call touches.
    pub fn live_surface(&mut self, display: Handle, handle: Handle) -> Outcome<&mut Surface> {
        let call = self.call;
        self.surface(display, handle)?;
        self.debug.subject = handle;
        let Some(Kind::Surface(surface)) =
            self.objects.get_mut(&handle).map(|object| &mut object.kind)
        else {
            unreachable!()
        };
        if surface.native != 0 {
            touch(surface.native, call);
        }
        Ok(surface)
    }

    pub fn new_surface(
        &mut self,
        display: Handle,
        config: Handle,
        bit: EGLint,
        mut attributes: Attributes,
    ) -> Outcome<Surface> {
        ensure(
            self.config_attribute(display, config, EGL_SURFACE_TYPE)? & bit != 0,
            EGL_BAD_MATCH,
        )?;
        attributes.only(|key| match key {
            EGL_WIDTH | EGL_HEIGHT => bit & (EGL_PBUFFER_BIT | EGL_STREAM_BIT_KHR) != 0,
            EGL_LARGEST_PBUFFER | EGL_TEXTURE_FORMAT..=EGL_MIPMAP_TEXTURE => bit == EGL_PBUFFER_BIT,
            EGL_RENDER_BUFFER => {
                bit == EGL_WINDOW_BIT
                    && self.offers(match attributes.get(key) {
                        Some(EGL_TRIPLE_BUFFER_NV) => "EGL_NV_triple_buffer",
                        Some(EGL_QUADRUPLE_BUFFER_NV) => "EGL_NV_quadruple_buffer",
                        _ => "core",
                    })
            }
            EGL_PROTECTED_CONTENT_EXT => {
                self.offers("EGL_EXT_protected_surface")
                    || (bit == EGL_WINDOW_BIT && self.offers("EGL_EXT_protected_content"))
            }
            _ => key == EGL_GL_COLORSPACE,
        })?;
        ensure(
            attributes.get(EGL_GL_COLORSPACE).is_none() || !self.quirk("no_srgb"),
            EGL_BAD_MATCH,
        )?;
        attributes.0.retain(|(key, _)| !self.ignores(*key));
        Ok(Surface { config, attributes, ..Surface::default() })
    }

    fn on_native<T>(
        &mut self,
        display: Handle,
        config: Handle,
        native: usize,
        list: List<T>,
    ) -> Outcome<Handle>
    where
        T: Copy + TryInto<EGLAttrib>,
    {
        let (mut attributes, by_pointer) = (self.read(list), self.call.contains("Platform"));
        let bit = if self.call.contains("Window") { EGL_WINDOW_BIT } else { EGL_PIXMAP_BIT };
        let platform = self.display(display)?.platform;
        let on_wayland = platform == EGL_PLATFORM_WAYLAND_KHR;
        // egl-gbm, src/gbm-surface.c
        if platform == EGL_PLATFORM_GBM_KHR && self.quirk("gbm_ignores_attributes") {
            attributes.0.clear();
        }
        // egl-wayland, src/wayland-eglsurface.c; egl-wayland2, src/wayland/wayland-surface.c; and
        // egl-x11, src/x11/x11-platform.c. Only the first refuses single buffering too.
        if let Some(buffer) = attributes.get(EGL_RENDER_BUFFER) {
            let is_known = buffer == EGL_BACK_BUFFER || buffer == EGL_SINGLE_BUFFER && !on_wayland;
            ensure(is_known || !self.quirk("refuses_render_buffer"), EGL_BAD_ATTRIBUTE)?;
        }
        // egl-wayland, src/wayland-eglsurface.c: a failure leaks the window's explicit-sync object.
        if on_wayland && self.quirk("leaks_sync_surface") && !self.spoiled_windows.insert(native) {
            violation!("the compositor ends a client that makes a second sync object for a window");
        }
        ensure(!self.scenario.has("windowless_configs", &config.to_string()), EGL_BAD_MATCH)?;
        let mut surface = self.new_surface(display, config, bit, attributes)?;
        self.spoiled_windows.remove(&native);
        match platform {
            LEGACY if by_pointer => {
                violation!("{} was called on a display of eglGetDisplay", self.call)
            }
            EGL_PLATFORM_X11_KHR if by_pointer => {
                self.note("id", List::<c_ulong>::at(native).get(0))
            }
            EGL_PLATFORM_XCB_EXT if by_pointer => self.note("id", List::<u32>::at(native).get(0)),
            _ if native <= 0xffff => self.note("id", native),
            _ if on_wayland && is_egl_window(native) => surface.egl_window = Some(native),
            _ => surface.native = native,
        }
        let egl_window = surface.egl_window;
        let handle = self.add(display, Kind::Surface(surface))?;
        egl_window.inspect(|window| self.attach_egl_window(*window, handle));
        Ok(handle)
    }

    /// Android's libEGL does not check for a window: `egl_platform_entries.cpp`, versions 10 to 15.
    pub fn use_native_window(&mut self, display: Handle, handle: Handle) -> Outcome<EGLBoolean> {
        if self.live_surface(display, handle)?.native == 0 && self.quirk("trusts_native_window") {
            violation!("{} dereferenced the null window of a surface", self.call);
        }
        Ok(EGL_TRUE)
    }

    /// The surface, which has to be the current draw surface.
    fn drawn_to(&mut self, display: Handle, handle: Handle) -> Outcome<&mut Surface> {
        self.live_surface(display, handle)?;
        ensure(self.current_on(display, EGL_BAD_SURFACE)?.draw == handle, EGL_BAD_SURFACE)?;
        self.live_surface(display, handle)
    }

    fn swap(&mut self, display: Handle, handle: Handle) -> Outcome<EGLBoolean> {
        // A surface that can be locked needs no context.
        let is_lockable = self.offers("EGL_KHR_lock_surface3") && self.current().context == 0;
        let surface = if is_lockable {
            self.live_surface(display, handle)
        } else {
            self.drawn_to(display, handle)
        }?;
        ensure(surface.mapped.is_none(), EGL_BAD_ACCESS)?;
        let (stream, native, color) = (surface.stream, surface.native, surface.color);
        let has_metadata =
            surface.attributes.get(EGL_CTA861_3_MAX_CONTENT_LIGHT_LEVEL_EXT).is_some();
        if has_metadata || self.call.contains("Damage") {
            self.use_native_window(display, handle)?;
        }
        self.swap_on_gbm(native, color);
        if stream != 0 {
            self.stream(display, stream)?.with(|frames| frames.insert())?;
        }
        let surface = self.live_surface(display, handle)?;
        (surface.swaps, surface.age_queried, surface.region_set) =
            (surface.swaps + 1, false, false);
        if let Some(window) = surface.egl_window {
            self.take_size(window, handle);
        }
        Ok(EGL_TRUE)
    }

    fn note_rectangles(&mut self, rects: List<EGLint>, count: EGLint) {
        let numbers: Vec<_> = rects.take(count * 4).iter().map(EGLint::to_string).collect();
        self.note("rects", numbers.join(","));
    }
}

entries!(
    #[needs(eglCreatePbufferSurface = "core")]
    fn entry(d: &mut Driver, display: Handle, config: Handle, list: List<EGLint>) -> Handle {
        let attributes = d.read(list);
        let surface = d.new_surface(display, config, EGL_PBUFFER_BIT, attributes)?;
        d.add(display, Kind::Surface(surface))
    }

    #[needs(
        eglCreateWindowSurface = "core",
        eglCreatePlatformWindowSurfaceEXT = "EGL_EXT_platform_base",
        eglCreatePixmapSurface = "core",
        eglCreatePlatformPixmapSurfaceEXT = "EGL_EXT_platform_base"
    )]
    fn entry(
        d: &mut Driver,
        display: Handle,
        config: Handle,
        native: usize,
        list: List<EGLint>,
    ) -> Handle {
        d.on_native(display, config, native, list)
    }

    #[needs(eglCreatePlatformWindowSurface = "1.5", eglCreatePlatformPixmapSurface = "1.5")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        config: Handle,
        native: usize,
        list: List<EGLAttrib>,
    ) -> Handle {
        d.on_native(display, config, native, list)
    }

    #[needs(eglCreatePbufferFromClientBuffer = "core")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        kind: EGLint,
        buffer: usize,
        config: Handle,
        list: List<EGLint>,
    ) -> Handle {
        let extension = match kind {
            EGL_IOSURFACE_ANGLE => "EGL_ANGLE_iosurface_client_buffer",
            EGL_D3D_TEXTURE_2D_SHARE_HANDLE_ANGLE => "EGL_ANGLE_d3d_share_handle_client_buffer",
            _ => return Err(EGL_BAD_PARAMETER),
        };
        ensure(d.offers(extension), EGL_BAD_PARAMETER)?;
        let attributes = d.read(list);
        d.add(
            display,
            Kind::Surface(Surface { config, attributes, native: buffer, ..Surface::default() }),
        )
    }

    #[needs(eglDestroySurface = "core")]
    fn entry(d: &mut Driver, display: Handle, handle: Handle) -> EGLBoolean {
        let surface = d.live_surface(display, handle)?;
        // EGL allows this, but it would go on using the window.
        assert!(!surface.current, "a surface was destroyed while current");
        if let stream @ 1.. = surface.stream {
            d.stream(display, stream)?.disconnect();
        }
        d.remove(handle)
    }

    #[needs(eglQuerySurface = "core")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        key: EGLint,
        value: Out<EGLint>,
    ) -> EGLBoolean {
        if key == EGL_BUFFER_AGE_EXT {
            ensure(d.offers("EGL_EXT_buffer_age|EGL_KHR_partial_update"), EGL_BAD_ATTRIBUTE)?;
            let surface = d.drawn_to(display, handle)?;
            surface.age_queried = true;
            return value.set(if surface.swaps < 2 { 0 } else { 2 });
        }
        let window_size = d.scenario.value("window_size").parse().ok();
        let unset = window_size.filter(|_| [EGL_WIDTH, EGL_HEIGHT].contains(&key)).unwrap_or(0);
        let surface = d.live_surface(display, handle)?;
        value.set(if key == EGL_CONFIG_ID {
            surface.config as EGLint + 1
        } else {
            surface.attributes.get(key).unwrap_or(unset)
        })
    }

    #[needs(eglSurfaceAttrib = "core")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        key: EGLint,
        value: EGLint,
    ) -> EGLBoolean {
        let gate = match key {
            EGL_MIPMAP_LEVEL | EGL_SWAP_BEHAVIOR | EGL_MULTISAMPLE_RESOLVE => "core",
            EGL_RENDER_BUFFER => "EGL_KHR_mutable_render_buffer",
            EGL_SMPTE2086_DISPLAY_PRIMARY_RX_EXT..=EGL_SMPTE2086_MIN_LUMINANCE_EXT => {
                "EGL_EXT_surface_SMPTE2086_metadata"
            }
            EGL_CTA861_3_MAX_CONTENT_LIGHT_LEVEL_EXT | EGL_CTA861_3_MAX_FRAME_AVERAGE_LEVEL_EXT => {
                "EGL_EXT_surface_CTA861_3_metadata"
            }
            EGL_TIMESTAMPS_ANDROID => "EGL_ANDROID_get_frame_timestamps",
            EGL_FRONT_BUFFER_AUTO_REFRESH_ANDROID => "EGL_ANDROID_front_buffer_auto_refresh",
            _ => "nothing",
        };
        ensure(d.offers(gate), EGL_BAD_ATTRIBUTE)?;
        d.note(key, value);
        if key == EGL_FRONT_BUFFER_AUTO_REFRESH_ANDROID {
            d.use_native_window(display, handle)?;
        }
        let setting = (!d.ignores(key)).then_some((key, value as EGLAttrib));
        d.live_surface(display, handle)?.attributes.0.splice(..0, setting);
        Ok(EGL_TRUE)
    }

    #[needs(eglSwapBuffers = "core")]
    fn entry(d: &mut Driver, display: Handle, handle: Handle) -> EGLBoolean {
        d.swap(display, handle)
    }

    #[needs(
        eglSwapBuffersWithDamageKHR = "EGL_KHR_swap_buffers_with_damage",
        eglSwapBuffersWithDamageEXT = "EGL_EXT_swap_buffers_with_damage"
    )]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        rects: List<EGLint>,
        count: EGLint,
    ) -> EGLBoolean {
        d.note_rectangles(rects, count);
        d.swap(display, handle)
    }

    #[needs(eglSetDamageRegionKHR = "EGL_KHR_partial_update")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        rects: List<EGLint>,
        count: EGLint,
    ) -> EGLBoolean {
        d.note_rectangles(rects, count);
        let surface = d.drawn_to(display, handle)?;
        ensure(
            surface.age_queried && !std::mem::replace(&mut surface.region_set, true),
            EGL_BAD_ACCESS,
        )
        .map(|()| EGL_TRUE)
    }

    #[needs(eglGetMscRateANGLE = "EGL_ANGLE_sync_control_rate")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        refreshes: Out<EGLint>,
        seconds: Out<EGLint>,
    ) -> EGLBoolean {
        d.drawn_to(display, handle)?;
        let rate = if d.quirk("no_screen") { [1, 1] } else { [60_000, 1001] };
        refreshes.set(rate[0]).and(seconds.set(rate[1]))
    }

    #[needs(eglSwapInterval = "core")]
    fn entry(d: &mut Driver, display: Handle, interval: EGLint) -> EGLBoolean {
        d.note("interval", interval);
        ensure(d.current_on(display, EGL_BAD_CONTEXT)?.draw != 0, EGL_BAD_SURFACE)
            .map(|()| EGL_TRUE)
    }

    #[needs(eglCopyBuffers = "core")]
    fn entry(d: &mut Driver, display: Handle, handle: Handle, pixmap: usize) -> EGLBoolean {
        d.note("id", pixmap);
        d.drawn_to(display, handle).map(|_| EGL_TRUE)
    }

    #[needs(eglBindTexImage = "core", eglReleaseTexImage = "core")]
    fn entry(d: &mut Driver, display: Handle, handle: Handle, buffer: EGLint) -> EGLBoolean {
        let binding = d.call == "eglBindTexImage";
        let surface = d.live_surface(display, handle)?;
        ensure(buffer == EGL_BACK_BUFFER, EGL_BAD_PARAMETER)?;
        ensure(surface.attributes.get(EGL_TEXTURE_FORMAT).is_some(), EGL_BAD_MATCH)?;
        ensure(!(std::mem::replace(&mut surface.is_texture, binding) && binding), EGL_BAD_ACCESS)
            .map(|()| EGL_TRUE)
    }
);
