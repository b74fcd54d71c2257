//! Displays.

use std::ffi::c_char;

use crate::{
    client::FIRST_DEVICE,
    driver::{identify, touch},
    prelude::*,
};

const FIRST_DISPLAY: Handle = 0xd100;
/// Stands for the platform of `eglGetDisplay`.
pub const LEGACY: EGLint = 0;

pub struct Display {
    pub platform: EGLint,
    native: usize,
    attributes: Attributes,
    pub references: usize,
    /// EGL 1.5.
    pub modern: bool,
    extensions: Vec<String>,
    pub wayland_server: usize,
    destroyed: bool,
}

impl Display {
    pub fn lists(&self, name: &str) -> bool {
        self.extensions.iter().any(|known| known == name)
    }

    fn device(&self) -> Option<usize> {
        (self.platform == EGL_PLATFORM_DEVICE_EXT).then(|| self.native - FIRST_DEVICE)
    }

    fn is_attached(&self) -> bool {
        self.native != 0 && self.device().is_none() && self.platform != EGL_PLATFORM_SCREEN_QNX
    }

    fn counts(&self) -> bool {
        self.attributes.get(EGL_TRACK_REFERENCES_KHR) == Some(1)
    }

    fn is_allocated(&self) -> bool {
        self.attributes.get(EGL_ALLOC_NEW_DISPLAY_EXT) == Some(1)
    }

    /// Headless displays may stay initialised, unless they are counted.
    pub fn is_leaked(&self) -> bool {
        self.wayland_server != 0
            || self.references > 0 && (self.is_attached() || self.counts())
            || self.is_allocated() && !self.destroyed
    }

    pub fn reset(&mut self) {
        (self.references, self.wayland_server) = (0, 0);
    }

    fn touch(&self, call: &str) {
        if self.is_attached() {
            touch(self.native, call);
        }
        if self.attributes.get(EGL_DRM_MASTER_FD_EXT).is_some_and(|fd| identify(fd).is_none()) {
            violation!("{call} found the DRM master descriptor closed");
        }
    }
}

impl Driver {
    pub fn any_display(&mut self, handle: Handle) -> Outcome<&mut Display> {
        ensure(handle != 0, EGL_BAD_DISPLAY)?;
        let call = self.call;
        let display =
            handle.checked_sub(FIRST_DISPLAY).and_then(|index| self.displays.get_mut(index));
        Ok(display
            .filter(|display| !display.destroyed)
            .unwrap_or_else(|| violation!("{call} was given {handle:#x}, which is no display")))
    }

    /// An initialised display that has the function that is being called.
    pub fn display(&mut self, handle: Handle) -> Outcome<&mut Display> {
        let (call, gate) = (self.call, self.gate);
        let by_client = gate.split('|').any(|name| self.scenario.has("client", name));
        self.debug.subject = handle;
        let display = self.any_display(handle)?;
        ensure(display.references > 0, EGL_NOT_INITIALIZED)?;
        let has_it = match gate {
            "1.5" => display.modern,
            _ => {
                !gate.starts_with("EGL_")
                    || by_client
                    || gate.split('|').any(|name| display.lists(name))
            }
        };
        if !has_it {
            violation!("{call} was called on a display without {gate}");
        }
        display.touch(call);
        Ok(display)
    }

    /// NVIDIA's Wayland and GBM platforms pass some questions on to their device's display, which
    /// answers whether or not theirs is initialised.
    pub fn answering_display(&mut self, handle: Handle) -> Outcome<&mut Display> {
        let platforms = [EGL_PLATFORM_GBM_KHR, EGL_PLATFORM_WAYLAND_KHR];
        match self.quirk("answers_early") && platforms.contains(&self.any_display(handle)?.platform)
        {
            true => self.any_display(handle),
            false => self.display(handle),
        }
    }

    /// NVIDIA's driver opens a card that no one has open, and so becomes its master.
    fn expect_open_card(&self, device: usize) {
        let node = self.scenario.device_option(device, "node").map(std::path::Path::new);
        let mut open = std::fs::read_dir("/proc/self/fd").unwrap().flatten();
        if !open.any(|fd| fd.path().read_link().ok().as_deref() == node) {
            violation!("EGL was initialised before the card was opened");
        }
    }

    fn get_display(
        &mut self,
        platform: EGLint,
        native: usize,
        mut attributes: Attributes,
    ) -> Outcome<Handle> {
        self.note("platform", platform);
        if platform == EGL_PLATFORM_SCREEN_QNX {
            self.note("id", native);
        }
        let suffix = match platform {
            LEGACY => "",
            EGL_PLATFORM_DEVICE_EXT => "_platform_device",
            EGL_PLATFORM_SURFACELESS_MESA => "_platform_surfaceless",
            EGL_PLATFORM_GBM_KHR => "_platform_gbm",
            EGL_PLATFORM_WAYLAND_KHR => "_platform_wayland",
            EGL_PLATFORM_X11_KHR => "_platform_x11",
            EGL_PLATFORM_XCB_EXT => "_platform_xcb",
            EGL_PLATFORM_SCREEN_QNX => "_platform_screen",
            _ => "_platform_android",
        };
        ensure(
            platform == LEGACY
                || self.scenario.list("client").iter().any(|name| name.ends_with(suffix)),
            EGL_BAD_PARAMETER,
        )?;
        attributes.only(|key| match key {
            // glvnd lists the extension for another vendor's sake.
            EGL_TRACK_REFERENCES_KHR => {
                self.offers("EGL_KHR_display_reference") && !self.quirk("refuses_tracking")
                    || self.quirk("unlisted_tracking")
            }
            EGL_ALLOC_NEW_DISPLAY_EXT => self.offers("EGL_EXT_display_alloc"),
            EGL_DRM_MASTER_FD_EXT => {
                platform == EGL_PLATFORM_DEVICE_EXT && attributes.get(key) != Some(-1)
            }
            EGL_PLATFORM_X11_SCREEN_KHR => platform == EGL_PLATFORM_X11_KHR,
            EGL_PLATFORM_XCB_SCREEN_EXT => platform == EGL_PLATFORM_XCB_EXT,
            EGL_DEVICE_EXT => {
                self.offers("EGL_EXT_explicit_device") && platform != EGL_PLATFORM_DEVICE_EXT
            }
            _ => false,
        })?;
        // It takes the attribute, and does not count.
        attributes
            .0
            .retain(|(key, _)| *key != EGL_TRACK_REFERENCES_KHR || !self.quirk("ignores_tracking"));

        let old = platform == EGL_PLATFORM_DEVICE_EXT
            && self.scenario.device_option(self.device(native), "old").is_some();
        let same = |known: &Display| {
            (known.platform, known.native, &known.attributes) == (platform, native, &attributes)
                && !known.is_allocated()
        };
        let index = self.displays.iter().position(same).unwrap_or_else(|| {
            let extensions = if old { Vec::new() } else { self.scenario.list("display").to_vec() };
            let modern = !old && self.scenario.value("version") == "1.5";
            self.displays.push(Display {
                platform,
                native,
                attributes,
                references: 0,
                modern,
                extensions,
                wayland_server: 0,
                destroyed: false,
            });
            self.displays.len() - 1
        });
        Ok(FIRST_DISPLAY + index)
    }
}

entries!(
    #[needs(eglGetDisplay = "core")]
    fn entry(d: &mut Driver, native: usize) -> Handle {
        d.get_display(LEGACY, native, Attributes::default())
    }

    #[needs(eglGetPlatformDisplay = "client 1.5")]
    fn entry(d: &mut Driver, platform: EGLint, native: usize, list: List<EGLAttrib>) -> Handle {
        let attributes = d.read(list);
        d.get_display(platform, native, attributes)
    }

    #[needs(eglGetPlatformDisplayEXT = "EGL_EXT_platform_base")]
    fn entry(d: &mut Driver, platform: EGLint, native: usize, list: List<EGLint>) -> Handle {
        let attributes = d.read(list);
        d.get_display(platform, native, attributes)
    }

    #[needs(eglInitialize = "core")]
    fn entry(d: &mut Driver, handle: Handle, major: Out<EGLint>, minor: Out<EGLint>) -> EGLBoolean {
        let display = d.any_display(handle)?;
        let broken = match (display.device(), display.platform) {
            (Some(index), _) => d.scenario.device_option(index, "broken").is_some(),
            (_, EGL_PLATFORM_SURFACELESS_MESA) => d.scenario.has("broken", "surfaceless"),
            (_, platform) => platform == LEGACY && d.scenario.has("broken", "default"),
        };
        ensure(!broken, EGL_NOT_INITIALIZED)?;
        if let Some(device) = d.any_display(handle)?.device().filter(|_| d.quirk("grabs_card")) {
            d.expect_open_card(device);
        }
        let display = d.any_display(handle)?;
        display.touch("eglInitialize");
        display.references = if display.counts() { display.references + 1 } else { 1 };
        major.fill([1]);
        minor.fill([if display.modern { 5 } else { 4 }]);
        Ok(EGL_TRUE)
    }

    #[needs(eglTerminate = "core")]
    fn entry(d: &mut Driver, handle: Handle) -> EGLBoolean {
        let display =
            d.display(handle).unwrap_or_else(|_| violation!("a display was terminated twice"));
        display.references -= 1;
        if display.references == 0 && d.objects.values().any(|object| object.display == handle) {
            // Unless a destroy was made to fail, or it is the test that terminates it.
            let allowed = d.quirk("failing_calls") || d.quirk("careless_host");
            assert!(allowed, "a display was terminated under its objects");
            let objects = std::mem::take(&mut d.objects).into_iter();
            let (gone, others): (Vec<_>, _) = objects.partition(|(_, one)| one.display == handle);
            d.orphans.extend(gone.into_iter().map(|(handle, _)| handle));
            d.objects.extend(others);
            if d.quirk("reuses_handles") {
                d.made = 0;
                d.orphans.clear();
            }
        }
        Ok(EGL_TRUE)
    }

    #[needs(eglSetBlobCacheFuncsANDROID = "EGL_ANDROID_blob_cache")]
    fn entry(
        d: &mut Driver,
        handle: Handle,
        set: EGLSetBlobFuncANDROID,
        get: EGLGetBlobFuncANDROID,
    ) -> () {
        d.display(handle)?;
        let (set, get) = set.zip(get).ok_or(EGL_BAD_PARAMETER)?;
        let (key, mut value) = (b"key".as_ptr().cast(), [0_u8; 6]);
        // SAFETY: each pointer has the size that goes with it.
        let sizes = unsafe {
            set(key, 3, b"value".as_ptr().cast(), 5);
            [0, 4, 5].map(|room| (get(key, 3, value.as_mut_ptr().cast(), room), value[0]))
        };
        d.note("got", format!("{sizes:?}").replace(' ', ""));
        Ok(())
    }

    #[needs(eglGetDisplayDriverName = "EGL_MESA_query_driver")]
    fn entry(d: &mut Driver, handle: Handle) -> *const c_char {
        d.display(handle)?;
        let name = d.scenario.value("driver").to_owned();
        Ok(d.text(&name))
    }

    #[needs(eglGetSystemTimeFrequencyNV = "EGL_NV_system_time")]
    fn entry(d: &mut Driver) -> u64 {
        Ok(if d.quirk("stopped_clock") { 0 } else { 31_250_000 })
    }

    #[needs(eglGetSystemTimeNV = "EGL_NV_system_time")]
    fn entry(_d: &mut Driver) -> u64 {
        Ok(crate::frames::now() / 32)
    }

    #[needs(eglDestroyDisplayEXT = "EGL_EXT_display_alloc")]
    fn entry(d: &mut Driver, handle: Handle) -> EGLBoolean {
        let display = d.any_display(handle)?;
        ensure(display.is_allocated(), EGL_BAD_ACCESS)?;
        assert_eq!(display.references, 0, "an initialised display was destroyed");
        display.destroyed = true;
        Ok(EGL_TRUE)
    }

    #[needs(eglQueryString = "core")]
    fn entry(d: &mut Driver, handle: Handle, name: EGLint) -> *const c_char {
        if handle == 0 {
            let key = if name == EGL_VERSION { "client_version" } else { "client" };
            ensure(
                [EGL_VERSION, EGL_EXTENSIONS].contains(&name) && d.scenario.value(key) != "none",
                EGL_BAD_DISPLAY,
            )?;
            let list = d.scenario.list(key).to_vec();
            return Ok(if name == EGL_VERSION {
                d.text(&list[0])
            } else {
                d.extension_string(&list)
            });
        }
        let vendor = d.scenario.value("vendor").to_owned();
        let display = d.answering_display(handle)?;
        let text = match name {
            EGL_EXTENSIONS => {
                let list = display.extensions.clone();
                return Ok(d.extension_string(&list));
            }
            EGL_VERSION if display.modern => "1.5 fake",
            EGL_VERSION => "1.4 fake",
            EGL_VENDOR => &vendor,
            EGL_CLIENT_APIS if d.quirk("no_desktop_gl") => "OpenGL_ES",
            EGL_CLIENT_APIS => "OpenGL_ES OpenGL",
            _ => return Err(EGL_BAD_PARAMETER),
        };
        Ok(d.text(text))
    }

    #[needs(
        eglQueryDisplayAttribEXT = "EGL_EXT_device_query|EGL_EXT_device_base",
        eglQueryDisplayAttribKHR = "EGL_KHR_display_reference",
        eglQueryDisplayAttribNV = "EGL_NV_stream_metadata"
    )]
    fn entry(d: &mut Driver, handle: Handle, key: EGLint, value: Out<EGLAttrib>) -> EGLBoolean {
        // egl-gbm, src/gbm-display.c, ignores a display's attributes too.
        let on_gbm = d.display(handle)?.platform == EGL_PLATFORM_GBM_KHR;
        let is_ignored = on_gbm && d.quirk("gbm_ignores_attributes");
        let display = d.display(handle)?;
        let usual = (FIRST_DEVICE + display.device().unwrap_or(0)) as EGLAttrib;
        value.set(match key {
            EGL_DEVICE_EXT => display.attributes.wide(key).filter(|_| !is_ignored).unwrap_or(usual),
            EGL_TRACK_REFERENCES_KHR => display.counts().into(),
            EGL_MAX_STREAM_METADATA_BLOCKS_NV => 4,
            EGL_MAX_STREAM_METADATA_BLOCK_SIZE_NV => crate::frames::BLOCK_SIZE as EGLAttrib,
            EGL_MAX_STREAM_METADATA_TOTAL_SIZE_NV => crate::frames::TOTAL_SIZE as EGLAttrib,
            _ => return Err(EGL_BAD_ATTRIBUTE),
        })
    }
);
