//! Output layers and ports.

use std::ffi::c_char;

use crate::prelude::*;

/// Each output's handle, and the attribute and value of its id.
type Outputs = &'static [(Handle, EGLint, EGLAttrib)];

pub const CRTC_LAYER: Handle = 0x1a01;
const LAYERS: Outputs = &[
    (0x1a00, EGL_DRM_PLANE_EXT, 31),
    (CRTC_LAYER, EGL_DRM_CRTC_EXT, 41),
    (0x1a02, EGL_OPENWF_PIPELINE_ID_EXT, 7),
];
const PORTS: Outputs = &[(0x9000, EGL_DRM_CONNECTOR_EXT, 51), (0x9001, EGL_OPENWF_PORT_ID_EXT, 3)];

impl Driver {
    fn outputs(&self) -> Outputs {
        if self.call.contains("Port") { PORTS } else { LAYERS }
    }

    /// The key and value of the id of the layer or port that the call is about.
    pub fn output(&mut self, display: Handle, handle: Handle) -> Outcome<(EGLint, EGLAttrib)> {
        self.display(display)?;
        let found = self.outputs().iter().find(|(known, ..)| *known == handle);
        let (_, key, id) = found.unwrap_or_else(|| {
            violation!("{} was given {handle:#x}, which is not its kind", self.call)
        });
        Ok((*key, *id))
    }

    fn is_id(&self, key: EGLint) -> bool {
        let extension = if key >= EGL_OPENWF_PIPELINE_ID_EXT {
            "EGL_EXT_output_openwf"
        } else {
            "EGL_EXT_output_drm"
        };
        self.offers(extension) && self.outputs().iter().any(|(_, known, _)| *known == key)
    }
}

entries!(
    #[needs(
        eglGetOutputLayersEXT = "EGL_EXT_output_base",
        eglGetOutputPortsEXT = "EGL_EXT_output_base"
    )]
    fn entry(
        d: &mut Driver,
        display: Handle,
        wanted: List<EGLAttrib>,
        list: Out<Handle>,
        room: EGLint,
        count: Out<EGLint>,
    ) -> EGLBoolean {
        let wanted = d.read(wanted);
        d.display(display)?;
        wanted.only(|key| d.is_id(key))?;
        // With a real KMS device behind it, the ids are the kernel's.
        let any_id = d.quirk("any_output_id");
        let suits = |(_, key, id): &&_| {
            wanted.0.iter().all(|pair| pair.0 == *key && (any_id || pair.1 == *id) || pair.1 == -1)
        };
        d.enumerate(
            d.outputs().iter().filter(suits).map(|(handle, ..)| *handle).collect(),
            list,
            room,
            count,
        )
    }

    #[needs(
        eglQueryOutputLayerAttribEXT = "EGL_EXT_output_base",
        eglQueryOutputPortAttribEXT = "EGL_EXT_output_base"
    )]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        key: EGLint,
        value: Out<EGLAttrib>,
    ) -> EGLBoolean {
        let (own, id) = d.output(display, handle)?;
        value.set(match key {
            _ if d.is_id(key) => ensure(key == own, EGL_BAD_MATCH).map(|()| id)?,
            _ if d.outputs() == PORTS => return Err(EGL_BAD_ATTRIBUTE),
            EGL_SWAP_INTERVAL_EXT => d.swap_intervals.get(&handle).copied().unwrap_or(1),
            EGL_MIN_SWAP_INTERVAL => 0,
            EGL_MAX_SWAP_INTERVAL => 4,
            _ => return Err(EGL_BAD_ATTRIBUTE),
        })
    }

    #[needs(
        eglOutputLayerAttribEXT = "EGL_EXT_output_base",
        eglOutputPortAttribEXT = "EGL_EXT_output_base"
    )]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        key: EGLint,
        value: EGLAttrib,
    ) -> EGLBoolean {
        d.output(display, handle)?;
        ensure(!d.is_id(key), EGL_BAD_ACCESS)?;
        ensure(key == EGL_SWAP_INTERVAL_EXT && d.outputs() == LAYERS, EGL_BAD_ATTRIBUTE)?;
        d.swap_intervals.insert(handle, value.clamp(0, 4));
        Ok(EGL_TRUE)
    }

    #[needs(
        eglQueryOutputLayerStringEXT = "EGL_EXT_output_base",
        eglQueryOutputPortStringEXT = "EGL_EXT_output_base"
    )]
    fn entry(d: &mut Driver, display: Handle, handle: Handle, key: EGLint) -> *const c_char {
        let (_, id) = d.output(display, handle)?;
        ensure(!d.is_id(key), EGL_BAD_ACCESS)?;
        // No specification defines a string, so this stands for a vendor's.
        ensure(key == EGL_VENDOR, EGL_BAD_ATTRIBUTE)?;
        Ok(d.text(&format!("output {id}")))
    }
);
