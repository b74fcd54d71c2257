//! Display hardware that shows frames with no window system: `EGL_EXT_output_base`.
//!
//! A layer takes frames from a [stream](crate::stream), and a port drives a screen. Setting the
//! mode is not part of EGL; use the drm crate or OpenWF for that.

use std::{ffi::c_void, ptr};

use egl_sys::*;

use crate::{
    Display, Result,
    base::{
        attributes::Attributes,
        handle::Handle,
        limits::{signed, unsigned},
    },
    client::copy_string,
    raw::ExtOutputBase,
    state::Check,
};

const DRM: &str = "EGL_EXT_output_drm";
const OPENWF: &str = "EGL_EXT_output_openwf";

/// A layer's name in the API that sets modes.
///
/// ```
/// # use egl_loader::{output::*, *};
/// # fn example(display: &Display, crtc: u32) -> Result<()> {
/// let layer = display.find_output_layer(LayerId::DrmCrtc(crtc))?;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LayerId {
    /// A KMS plane.
    DrmPlane(u32),
    /// A KMS CRTC.
    DrmCrtc(u32),
    /// An OpenWF pipeline.
    OpenWfPipeline(u32),
}

/// A port's name in the API that sets modes.
///
/// ```
/// # use egl_loader::{output::*, *};
/// # fn example(display: &Display, connector: u32) -> Result<()> {
/// let port = display.find_output_port(PortId::DrmConnector(connector))?;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PortId {
    /// A KMS connector.
    DrmConnector(u32),
    /// An OpenWF port.
    OpenWfPort(u32),
}

/// Hardware that takes in frames to show.
///
/// ```
/// # use egl_loader::{output::*, *};
/// # fn example(display: &Display) -> Result<()> {
/// for layer in display.output_layers()? {
///     println!("{:?} swaps every {} refreshes", layer.id(), layer.swap_interval()?);
/// }
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(alias = "EGLOutputLayerEXT")]
pub struct Layer(Output);

/// Hardware that drives a screen.
///
/// ```
/// # use egl_loader::{output::*, *};
/// # fn example(display: &Display) -> Result<()> {
/// let connectors = Vec::from_iter(display.output_ports()?.iter().filter_map(Port::id));
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(alias = "EGLOutputPortEXT")]
pub struct Port(Output);

/// A layer or port. Each lasts as long as its display.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Output {
    display: Display,
    raw: Handle,
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Layer,
    Port,
}

/// The attribute that holds an id, and the extension that it needs.
type Key = (EGLint, &'static str);

const DRM_PLANE: Key = (EGL_DRM_PLANE_EXT, DRM);
const DRM_CRTC: Key = (EGL_DRM_CRTC_EXT, DRM);
const DRM_CONNECTOR: Key = (EGL_DRM_CONNECTOR_EXT, DRM);
const OPENWF_PIPELINE: Key = (EGL_OPENWF_PIPELINE_ID_EXT, OPENWF);
const OPENWF_PORT: Key = (EGL_OPENWF_PORT_ID_EXT, OPENWF);

impl Display {
    /// Every output layer.
    #[doc(alias = "eglGetOutputLayersEXT")]
    #[inline]
    pub fn output_layers(&self) -> Result<Vec<Layer>> {
        Ok(self.outputs(Kind::Layer, None)?.into_iter().map(Layer).collect())
    }

    /// Every output port.
    #[doc(alias = "eglGetOutputPortsEXT")]
    #[inline]
    pub fn output_ports(&self) -> Result<Vec<Port>> {
        Ok(self.outputs(Kind::Port, None)?.into_iter().map(Port).collect())
    }

    /// The layer with this id.
    ///
    /// # Errors
    ///
    /// [`NoOutput`](crate::ErrorKind::NoOutput) if this display has none with that id.
    #[inline]
    pub fn find_output_layer(&self, id: LayerId) -> Result<Layer> {
        let search = match id {
            LayerId::DrmPlane(number) => (DRM_PLANE, number),
            LayerId::DrmCrtc(number) => (DRM_CRTC, number),
            LayerId::OpenWfPipeline(number) => (OPENWF_PIPELINE, number),
        };
        self.find_output(Kind::Layer, search, &id).map(Layer)
    }

    /// The port with this id.
    #[inline]
    pub fn find_output_port(&self, id: PortId) -> Result<Port> {
        let search = match id {
            PortId::DrmConnector(number) => (DRM_CONNECTOR, number),
            PortId::OpenWfPort(number) => (OPENWF_PORT, number),
        };
        self.find_output(Kind::Port, search, &id).map(Port)
    }

    #[inline]
    fn find_output(
        &self,
        kind: Kind,
        search: (Key, u32),
        id: &dyn std::fmt::Debug,
    ) -> Result<Output> {
        self.outputs(kind, Some(search))?.into_iter().next().ok_or_else(|| {
            error!(
                NoOutput,
                "this display has no output for {id:?}; check that the id is from its device"
            )
        })
    }

    #[inline]
    fn outputs(&self, kind: Kind, search: Option<(Key, u32)>) -> Result<Vec<Output>> {
        let (table, mut wanted) = (self.output_table()?, Attributes::default());
        if let Some(((key, extension), number)) = search {
            self.scope().require(extension, "finding an output by this kind of id")?;
            wanted.set(key, signed("id", number)?);
        }
        let (call, get) = match kind {
            Kind::Layer => ("eglGetOutputLayersEXT", table.eglGetOutputLayersEXT),
            Kind::Port => ("eglGetOutputPortsEXT", table.eglGetOutputPortsEXT),
        };
        let (raw, wanted) = (self.check_alive(Check::Sentinel)?, wanted.wide());
        let handles = self.enumerate(call, ptr::null_mut(), &mut |list, room, count| {
            // SAFETY: the attributes are terminated, and `list` is null or has `room` places.
            unsafe { get(raw, wanted.as_ptr(), list, room, count) }
        })?;
        Ok(handles
            .into_iter()
            .map(|raw| Output { display: self.clone(), raw: Handle(raw), kind })
            .collect())
    }

    #[inline]
    fn output_table(&self) -> Result<ExtOutputBase> {
        self.scope().table("using outputs")
    }
}

impl Output {
    #[inline]
    fn attribute(&self, key: EGLint) -> Result<EGLAttrib> {
        let (display, table, mut value) = (&self.display, self.display.output_table()?, 0);
        let (on, display, raw) = (display, display.check_alive(Check::Sentinel)?, self.raw.0);
        // SAFETY: the output is the display's, and the call writes one value, whatever the key.
        unsafe {
            match self.kind {
                Kind::Layer => {
                    call!(on, table.eglQueryOutputLayerAttribEXT(display, raw, key, &mut value))
                }
                Kind::Port => {
                    call!(on, table.eglQueryOutputPortAttribEXT(display, raw, key, &mut value))
                }
            }
        }?;
        Ok(value)
    }

    /// # Safety
    ///
    /// The value is valid for the key.
    #[inline]
    unsafe fn set_attribute(&self, key: EGLint, value: EGLAttrib) -> Result<()> {
        let table = self.display.output_table()?;
        let (on, display, raw) =
            (&self.display, self.display.check_alive(Check::Sentinel)?, self.raw.0);
        // SAFETY: the output is the display's, and the caller vouches for the value.
        unsafe {
            match self.kind {
                Kind::Layer => call!(on, table.eglOutputLayerAttribEXT(display, raw, key, value)),
                Kind::Port => call!(on, table.eglOutputPortAttribEXT(display, raw, key, value)),
            }
        }
        .map(drop)
    }

    #[inline]
    fn string(&self, key: EGLint) -> Result<String> {
        let table = self.display.output_table()?;
        let (on, display, raw) =
            (&self.display, self.display.check_alive(Check::Sentinel)?, self.raw.0);
        // SAFETY: the output is the display's, and the result is a C string, whatever the key.
        unsafe {
            let text = match self.kind {
                Kind::Layer => call!(on, table.eglQueryOutputLayerStringEXT(display, raw, key)),
                Kind::Port => call!(on, table.eglQueryOutputPortStringEXT(display, raw, key)),
            }?;
            Ok(copy_string(text).unwrap_or_default())
        }
    }

    #[inline]
    fn number(&self, key: EGLint) -> Result<u32> {
        unsigned("eglQueryOutputLayerAttribEXT", self.attribute(key)? as EGLint)
    }

    /// A layer is a plane or a CRTC, and the driver refuses to give the id of the other.
    #[inline]
    fn id(&self, (key, extension): Key) -> Option<u32> {
        self.display.supports(extension).then(|| self.number(key).ok())?
    }
}

macro_rules! shared_methods {
    ($($kind:ident $c_name:literal, $set:literal, $string:literal;)+) => {$(
        impl $kind {
            /// Wraps a handle from elsewhere.
            ///
            /// # Safety
            ///
            #[doc = concat!("`raw` is null, which is an error, or an `", $c_name, "` of `display`.")]
            pub unsafe fn from_raw(display: &Display, raw: *mut c_void) -> Result<Self> {
                let raw = Handle::given(raw, $c_name)?;
                Ok(Self(Output { display: display.clone(), raw, kind: Kind::$kind }))
            }

            /// The raw handle.
            pub fn as_raw(&self) -> *mut c_void {
                self.0.raw.0
            }

            /// The display that it belongs to.
            pub fn display(&self) -> &Display {
                &self.0.display
            }

            /// Reads an attribute that has no method here.
            pub fn attribute(&self, key: EGLint) -> Result<EGLAttrib> {
                self.0.attribute(key)
            }

            /// Sets an attribute that has no method here.
            ///
            /// # Safety
            ///
            /// The value must be valid for the key.
            #[doc(alias = $set)]
            pub unsafe fn set_attribute(&self, key: EGLint, value: EGLAttrib) -> Result<()> {
                // SAFETY: the caller's promise.
                unsafe { self.0.set_attribute(key, value) }
            }

            /// Reads a string. No registered extension defines one; a driver may.
            #[doc(alias = $string)]
            pub fn string(&self, key: EGLint) -> Result<String> {
                self.0.string(key)
            }
        }

        hash_by_handle!($kind);
    )+};
}

shared_methods! {
    Layer "EGLOutputLayerEXT", "eglOutputLayerAttribEXT", "eglQueryOutputLayerStringEXT";
    Port "EGLOutputPortEXT", "eglOutputPortAttribEXT", "eglQueryOutputPortStringEXT";
}

impl Layer {
    /// Its id, if the driver gives one.
    #[doc(alias = "eglQueryOutputLayerAttribEXT")]
    #[inline]
    pub fn id(&self) -> Option<LayerId> {
        (self.0.id(DRM_PLANE).map(LayerId::DrmPlane))
            .or_else(|| self.0.id(DRM_CRTC).map(LayerId::DrmCrtc))
            .or_else(|| self.0.id(OPENWF_PIPELINE).map(LayerId::OpenWfPipeline))
    }

    /// For how many refreshes it shows each frame, at the least.
    #[inline]
    pub fn swap_interval(&self) -> Result<u32> {
        self.0.number(EGL_SWAP_INTERVAL_EXT)
    }

    /// The swap intervals that it allows.
    #[inline]
    pub fn swap_interval_range(&self) -> Result<std::ops::RangeInclusive<u32>> {
        Ok(self.0.number(EGL_MIN_SWAP_INTERVAL)?..=self.0.number(EGL_MAX_SWAP_INTERVAL)?)
    }

    /// Sets the swap interval, which is clamped to that range.
    #[doc(alias = "eglOutputLayerAttribEXT")]
    #[inline]
    pub fn set_swap_interval(&self, refreshes: u32) -> Result<()> {
        let refreshes = EGLint::try_from(refreshes).unwrap_or(EGLint::MAX);
        // SAFETY: it takes any number.
        unsafe { self.0.set_attribute(EGL_SWAP_INTERVAL_EXT, refreshes as EGLAttrib) }
    }
}

impl Port {
    /// Its id, if the driver gives one.
    #[doc(alias = "eglQueryOutputPortAttribEXT")]
    #[inline]
    pub fn id(&self) -> Option<PortId> {
        (self.0.id(DRM_CONNECTOR).map(PortId::DrmConnector))
            .or_else(|| self.0.id(OPENWF_PORT).map(PortId::OpenWfPort))
    }
}
