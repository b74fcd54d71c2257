//! What needs no display: look-up, errors, devices and debug output.

use std::{
    collections::HashMap,
    ffi::{c_char, c_void},
    ptr,
};

use crate::{
    entry::{Code, find, trap},
    prelude::*,
};

pub const FIRST_DEVICE: Handle = 0xde00;

#[derive(Default)]
pub struct Debug {
    callback: EGLDEBUGPROCKHR,
    labels: HashMap<Handle, usize>,
    /// The object that the call in progress is about.
    pub subject: Handle,
}

impl Driver {
    pub fn complain(&mut self, code: EGLint) {
        let Some(callback) = self.debug.callback else { return };
        // Both strings may be NULL.
        let (call, words) = match self.quirk("null_messages") {
            true => (ptr::null(), ptr::null()),
            false => (self.text(self.call), self.text("the fake objects")),
        };
        let label = self.debug.labels.get(&self.debug.subject).copied().unwrap_or(0);
        let thread = THREAD.with(|thread| thread.label.get());
        // SAFETY: the caller installed it, and the strings are null or last for good.
        unsafe {
            callback(code as EGLenum, call, EGL_DEBUG_MSG_ERROR_KHR, thread as _, label as _, words)
        };
    }

    /// Whether `eglGetProcAddress` has to give core functions that work.
    fn gives_core_functions(&self) -> bool {
        let lists = |name| self.scenario.has("client", name);
        let allows = |display: &crate::display::Display| {
            display.modern || display.lists("EGL_KHR_get_all_proc_addresses")
        };
        (lists("EGL_EXT_client_extensions") && lists("EGL_KHR_client_get_all_proc_addresses"))
            || self.displays.iter().any(|display| display.references > 0 && allows(display))
    }

    pub fn device(&self, handle: Handle) -> usize {
        let index = handle
            .checked_sub(FIRST_DEVICE)
            .filter(|index| *index < self.scenario.list("devices").len());
        index.unwrap_or_else(|| {
            violation!("{} was given {handle:#x}, which is no device", self.call)
        })
    }

    /// An extension list, as tidy as the scenario says.
    pub fn extension_string(&mut self, names: &[String]) -> *const c_char {
        if !self.quirk("untidy_lists") {
            return self.text(&names.join(" "));
        }
        let mut text = b"  EGL_\xff\xfe_odd\t".to_vec();
        text.extend((0..20_000).flat_map(|at| format!("EGL_PAD_{at} ").into_bytes()));
        text.extend(names.join(" \n ").bytes().chain([0]));
        text.leak().as_ptr().cast()
    }
}

/// Leaves a destructor in this library for the end of the thread, as drivers do.
fn leave_thread_destructor() {
    extern "C" fn destructor(_: *mut c_void) {
        println!("the fake driver's thread destructor ran");
    }
    let mut key = 0;
    // SAFETY: the key is new, and its value is never followed.
    unsafe {
        libc::pthread_key_create(&mut key, Some(destructor));
        libc::pthread_setspecific(key, ptr::dangling::<u8>().cast());
    }
}

entries!(
    #[needs(eglGetError = "core")]
    fn entry(_d: &mut Driver) -> EGLint {
        Ok(THREAD.with(|thread| thread.error.get()))
    }

    #[needs(eglGetProcAddress = "core")]
    fn entry(d: &mut Driver, name: Text) -> *const c_void {
        let name = name.read();
        d.note("name", &name);
        if d.quirk("thread_destructor") && name == "eglGetDisplay" {
            leave_thread_destructor();
        }
        let entry = find(&name).filter(|entry| d.offers(entry.gate));
        // There is a fixed number of slots, and every question uses one up.
        if d.quirk("few_slots") && (entry.is_none() || !d.looked_up.insert(name.clone())) {
            violation!("{name} wasted a look-up slot");
        }
        let is_core = |gate: &str| !gate.contains("GL_");
        Ok(match entry {
            _ if d.scenario.has("missing", &name) || d.scenario.has("only_exported", &name) => {
                ptr::null()
            }
            Some(entry) if !is_core(entry.gate) || d.gives_core_functions() => (entry.address)(),
            _ if d.scenario.value("lookup") == "junk" => trap as _,
            _ => ptr::null(),
        })
    }

    #[needs(eglQueryDevicesEXT = "EGL_EXT_device_enumeration|EGL_EXT_device_base")]
    fn entry(d: &mut Driver, room: EGLint, list: Out<Handle>, count: Out<EGLint>) -> EGLBoolean {
        ensure(list.is_null() || room > 0, EGL_BAD_PARAMETER)?;
        // As NVIDIA's driver answers in a container that was given no GPU.
        ensure(!d.quirk("no_gpu"), EGL_BAD_ALLOC)?;
        d.enumerate(
            (FIRST_DEVICE..).take(d.scenario.list("devices").len()).collect(),
            list,
            room,
            count,
        )
    }

    #[needs(eglQueryDeviceStringEXT = "EGL_EXT_device_query|EGL_EXT_device_base")]
    fn entry(d: &mut Driver, device: Handle, name: EGLint) -> *const c_char {
        let index = d.device(device);
        let option = |name| d.scenario.device_option(index, name);
        let text = match name {
            EGL_EXTENSIONS => {
                let optional = [
                    ("software", "EGL_MESA_device_software"),
                    ("cpu", "EGL_EXT_device_type"),
                    ("cuda", "EGL_NV_device_cuda"),
                    ("node", "EGL_EXT_device_drm EGL_EXT_device_drm_render_node"),
                ];
                let listed = optional
                    .iter()
                    .filter(|(word, _)| option(word).is_some())
                    .map(|(_, name)| *name);
                let always =
                    "EGL_EXT_device_query_name EGL_EXT_device_persistent_id EGL_EXT_device_openwf";
                listed.chain([always]).collect::<Vec<_>>().join(" ")
            }
            EGL_DRM_RENDER_NODE_FILE_EXT | EGL_DRM_DEVICE_FILE_EXT
                if option("private").is_some() =>
            {
                violation!("the node of another job's GPU was asked for")
            }
            // NULL, with no error.
            _ if d.quirk("null_device_strings") => return Ok(ptr::null()),
            EGL_DRM_RENDER_NODE_FILE_EXT => return Ok(ptr::null()),
            EGL_RENDERER_EXT => format!("Fake \"{index}\""),
            EGL_VENDOR | EGL_DRIVER_NAME_EXT => "Fakes".to_owned(),
            EGL_DRM_DEVICE_FILE_EXT => option("node").ok_or(EGL_BAD_PARAMETER)?.to_owned(),
            _ => return Err(EGL_BAD_PARAMETER),
        };
        Ok(d.text(&text))
    }

    #[needs(eglQueryDeviceAttribEXT = "EGL_EXT_device_query|EGL_EXT_device_base")]
    fn entry(d: &mut Driver, device: Handle, key: EGLint, value: Out<EGLAttrib>) -> EGLBoolean {
        match (key, d.scenario.device_option(d.device(device), "cuda")) {
            (EGL_CUDA_DEVICE_NV, Some(ordinal)) => {
                value.set(ordinal.parse().or(Err(EGL_BAD_ATTRIBUTE))?)
            }
            (EGL_DEVICE_TYPE_EXT, _)
                if d.scenario.device_option(d.device(device), "cpu").is_some() =>
            {
                value.set(EGL_DEVICE_TYPE_CPU_EXT as EGLAttrib)
            }
            (EGL_OPENWF_DEVICE_ID_EXT, _) => value.set(9),
            _ => Err(EGL_BAD_ATTRIBUTE),
        }
    }

    #[needs(eglQueryDeviceBinaryEXT = "EGL_EXT_device_persistent_id")]
    fn entry(
        d: &mut Driver,
        device: Handle,
        key: EGLint,
        room: EGLint,
        value: Out<u8>,
        size: Out<EGLint>,
    ) -> EGLBoolean {
        ensure(key == EGL_DEVICE_UUID_EXT, EGL_BAD_ATTRIBUTE)?;
        // From the third device on, the digits are decimal.
        let index = d.device(device) as u8;
        value.fill(
            [if index < 2 { 0xa0 } else { 0x10 } + index; 16].into_iter().take(room as usize),
        );
        size.set(room.min(16))
    }

    #[needs(eglDebugMessageControlKHR = "EGL_KHR_debug")]
    fn entry(d: &mut Driver, callback: EGLDEBUGPROCKHR, list: List<EGLAttrib>) -> Code {
        d.read(list);
        d.debug.callback = callback;
        Ok(Code(EGL_SUCCESS))
    }

    #[needs(eglQueryDebugKHR = "EGL_KHR_debug")]
    fn entry(d: &mut Driver, key: EGLint, value: Out<EGLAttrib>) -> EGLBoolean {
        match key {
            EGL_DEBUG_CALLBACK_KHR => value.set(d.debug.callback.map_or(0, |it| it as usize as _)),
            EGL_DEBUG_MSG_CRITICAL_KHR..=EGL_DEBUG_MSG_INFO_KHR => value.set(1),
            _ => Err(EGL_BAD_ATTRIBUTE),
        }
    }

    #[needs(eglLabelObjectKHR = "EGL_KHR_debug")]
    fn entry(d: &mut Driver, display: Handle, kind: EGLint, object: Handle, label: usize) -> Code {
        match kind {
            EGL_OBJECT_THREAD_KHR => THREAD.with(|thread| thread.label.set(label)),
            EGL_OBJECT_DISPLAY_KHR => assert_eq!(object, display),
            EGL_OBJECT_CONTEXT_KHR => d.context(display, object).map(drop)?,
            EGL_OBJECT_SURFACE_KHR => d.surface(display, object).map(drop)?,
            EGL_OBJECT_IMAGE_KHR => d.image(display, object).map(drop)?,
            EGL_OBJECT_SYNC_KHR => d.sync(display, object).map(drop)?,
            EGL_OBJECT_STREAM_KHR => d.stream(display, object).map(drop)?,
            _ => return Ok(Code(EGL_BAD_PARAMETER)),
        }
        d.debug.labels.insert(object, label);
        Ok(Code(EGL_SUCCESS))
    }
);
