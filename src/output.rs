//! Direct access to display hardware, to show frames without a window system
//! (`EGL_EXT_output_base`).
//!
//! A [`Layer`] takes frames from a [stream](crate::stream), and a [`Port`] drives a screen.
//!
//! EGL cannot set a screen's mode (its resolution and refresh rate). Set the mode through KMS, the
//! display API of Linux, for example with the `drm` crate. Some embedded systems use OpenWF Display
//! instead.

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

/// The id of an output [`Layer`] in the API that sets screen modes: KMS on Linux, or OpenWF.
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
    /// The id of a KMS plane, which is one of the images that the hardware combines on a screen.
    DrmPlane(u32),
    /// The id of a KMS CRTC, which is the hardware that reads out the whole picture for a screen.
    DrmCrtc(u32),
    /// The id of an OpenWF pipeline.
    OpenWfPipeline(u32),
}

/// The id of an output [`Port`] in the API that sets screen modes: KMS on Linux, or OpenWF.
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
    /// The id of a KMS connector, such as an HDMI socket.
    DrmConnector(u32),
    /// The id of an OpenWF port.
    OpenWfPort(u32),
}

/// An output layer: display hardware that takes frames from a stream and shows them.
///
/// Connect a layer to a stream with
/// [`Stream::connect_output`](crate::stream::Stream::connect_output).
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

/// An output port: display hardware that drives a screen, such as an HDMI connector.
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

/// A layer or a port. Its handle is valid for as long as its display is.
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

/// The attribute that holds an id, and the extension that defines the attribute.
type Key = (EGLint, &'static str);

const DRM_PLANE: Key = (EGL_DRM_PLANE_EXT, DRM);
const DRM_CRTC: Key = (EGL_DRM_CRTC_EXT, DRM);
const DRM_CONNECTOR: Key = (EGL_DRM_CONNECTOR_EXT, DRM);
const OPENWF_PIPELINE: Key = (EGL_OPENWF_PIPELINE_ID_EXT, OPENWF);
const OPENWF_PORT: Key = (EGL_OPENWF_PORT_ID_EXT, OPENWF);

impl Display {
    /// Returns all the output layers of this display. A layer shows the frames of a stream on a
    /// screen.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks `EGL_EXT_output_base`.
    #[doc(alias = "eglGetOutputLayersEXT")]
    #[inline]
    pub fn output_layers(&self) -> Result<Vec<Layer>> {
        Ok(self.outputs(Kind::Layer, None)?.into_iter().map(Layer).collect())
    }

    /// Returns all the output ports of this display. A port drives a screen.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks `EGL_EXT_output_base`.
    #[doc(alias = "eglGetOutputPortsEXT")]
    #[inline]
    pub fn output_ports(&self) -> Result<Vec<Port>> {
        Ok(self.outputs(Kind::Port, None)?.into_iter().map(Port).collect())
    }

    /// Returns the output layer that has the given KMS or OpenWF id.
    ///
    /// Some drivers have layers only for planes, and others only for CRTCs.
    ///
    /// # Errors
    ///
    /// - [`NoOutput`](crate::ErrorKind::NoOutput) if the display has no layer with this id.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks `EGL_EXT_output_base`,
    ///   or the extension for this kind of id (`EGL_EXT_output_drm` or `EGL_EXT_output_openwf`).
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the id is above `i32::MAX`.
    #[inline]
    pub fn find_output_layer(&self, id: LayerId) -> Result<Layer> {
        let search = match id {
            LayerId::DrmPlane(number) => (DRM_PLANE, number),
            LayerId::DrmCrtc(number) => (DRM_CRTC, number),
            LayerId::OpenWfPipeline(number) => (OPENWF_PIPELINE, number),
        };
        self.find_output(Kind::Layer, search, &id).map(Layer)
    }

    /// Returns the output port that has the given KMS or OpenWF id.
    ///
    /// # Errors
    ///
    /// - [`NoOutput`](crate::ErrorKind::NoOutput) if the display has no port with this id.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks `EGL_EXT_output_base`,
    ///   or the extension for this kind of id (`EGL_EXT_output_drm` or `EGL_EXT_output_openwf`).
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the id is above `i32::MAX`.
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
        let handles = self.enumerate(call, ptr::null_mut(), &mut |list, capacity, count| {
            // SAFETY: `wanted` ends with `EGL_NONE`, and `enumerate` passes a `list` that is null
            // or has space for `capacity` handles.
            unsafe { get(raw, wanted.as_ptr(), list, capacity, count) }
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
        // SAFETY: `raw` is an output of `display` of the kind that the function takes, and the call
        // writes one value for any key.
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
    /// `value` must be valid for `key`.
    #[inline]
    unsafe fn set_attribute(&self, key: EGLint, value: EGLAttrib) -> Result<()> {
        let table = self.display.output_table()?;
        let (on, display, raw) =
            (&self.display, self.display.check_alive(Check::Sentinel)?, self.raw.0);
        // SAFETY: `raw` is an output of `display` of the kind that the function takes, and the
        // caller guarantees that `value` is valid for `key`.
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
        // SAFETY: `raw` is an output of `display` of the kind that the function takes, and a
        // successful call returns a C string for any key.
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

    /// Returns the id that `key` names, if the output has one. A failed query is normal: a layer is
    /// either a plane or a CRTC, and the driver rejects a query for the other id.
    #[inline]
    fn id(&self, (key, extension): Key) -> Option<u32> {
        self.display.supports(extension).then(|| self.number(key).ok())?
    }
}

macro_rules! shared_methods {
    ($($kind:ident $c_name:literal, $set:literal, $string:literal;)+) => {$(
        impl $kind {
            /// Wraps the raw handle of an output layer or port that other code has obtained.
            ///
            /// # Errors
            ///
            /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `raw` is null.
            ///
            /// # Safety
            ///
            #[doc = concat!("`raw` must be null or an `", $c_name, "` of `display`.")]
            pub unsafe fn from_raw(display: &Display, raw: *mut c_void) -> Result<Self> {
                let raw = Handle::non_null(raw, $c_name)?;
                Ok(Self(Output { display: display.clone(), raw, kind: Kind::$kind }))
            }

            /// Returns the raw EGL handle of this output.
            pub fn as_raw(&self) -> *mut c_void {
                self.0.raw.0
            }

            /// Returns the display that this output belongs to.
            pub fn display(&self) -> &Display {
                &self.0.display
            }

            /// Returns an attribute of this output by its raw EGL key, for attributes that have no
            /// method here.
            ///
            /// # Errors
            ///
            /// [`CallFailed`](crate::ErrorKind::CallFailed) if this output has no such attribute.
            pub fn attribute(&self, key: EGLint) -> Result<EGLAttrib> {
                self.0.attribute(key)
            }

            /// Sets an attribute of this output by its raw EGL key, for attributes that have no
            /// method here.
            ///
            /// # Errors
            ///
            /// [`CallFailed`](crate::ErrorKind::CallFailed) if the driver rejects the key or the
            /// value.
            ///
            /// # Safety
            ///
            /// `value` must be valid for `key`.
            #[doc(alias = $set)]
            pub unsafe fn set_attribute(&self, key: EGLint, value: EGLAttrib) -> Result<()> {
                // SAFETY: the caller guarantees that `value` is valid for `key`.
                unsafe { self.0.set_attribute(key, value) }
            }

            /// Returns a string property of this output by its raw EGL key.
            ///
            /// No extension in the EGL registry defines such a key, but a driver may have its own.
            ///
            /// # Errors
            ///
            /// [`CallFailed`](crate::ErrorKind::CallFailed) if the driver does not know `key`.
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
    /// Returns the KMS or OpenWF id of the layer, or `None` if the driver does not report one.
    #[doc(alias = "eglQueryOutputLayerAttribEXT")]
    #[inline]
    pub fn id(&self) -> Option<LayerId> {
        (self.0.id(DRM_PLANE).map(LayerId::DrmPlane))
            .or_else(|| self.0.id(DRM_CRTC).map(LayerId::DrmCrtc))
            .or_else(|| self.0.id(OPENWF_PIPELINE).map(LayerId::OpenWfPipeline))
    }

    /// Returns the layer's swap interval: the minimum number of screen refreshes for which it shows
    /// each frame.
    ///
    /// # Errors
    ///
    /// Only those that any call can return, such as [`DisplayLost`](crate::ErrorKind::DisplayLost).
    #[inline]
    pub fn swap_interval(&self) -> Result<u32> {
        self.0.number(EGL_SWAP_INTERVAL_EXT)
    }

    /// Returns the range of [swap intervals](Self::swap_interval) that the layer supports.
    ///
    /// # Errors
    ///
    /// Only those that any call can return, such as [`DisplayLost`](crate::ErrorKind::DisplayLost).
    #[inline]
    pub fn swap_interval_range(&self) -> Result<std::ops::RangeInclusive<u32>> {
        Ok(self.0.number(EGL_MIN_SWAP_INTERVAL)?..=self.0.number(EGL_MAX_SWAP_INTERVAL)?)
    }

    /// Sets the minimum number of screen refreshes for which the layer shows each frame.
    ///
    /// The number is clamped to [`swap_interval_range`](Self::swap_interval_range).
    ///
    /// # Errors
    ///
    /// Only those that any call can return, such as [`DisplayLost`](crate::ErrorKind::DisplayLost).
    #[doc(alias = "eglOutputLayerAttribEXT")]
    #[inline]
    pub fn set_swap_interval(&self, refreshes: u32) -> Result<()> {
        let refreshes = EGLint::try_from(refreshes).unwrap_or(EGLint::MAX);
        // SAFETY: any number is valid for `EGL_SWAP_INTERVAL_EXT`, because the driver clamps it.
        unsafe { self.0.set_attribute(EGL_SWAP_INTERVAL_EXT, refreshes as EGLAttrib) }
    }
}

impl Port {
    /// Returns the KMS or OpenWF id of the port, or `None` if the driver does not report one.
    #[doc(alias = "eglQueryOutputPortAttribEXT")]
    #[inline]
    pub fn id(&self) -> Option<PortId> {
        (self.0.id(DRM_CONNECTOR).map(PortId::DrmConnector))
            .or_else(|| self.0.id(OPENWF_PORT).map(PortId::OpenWfPort))
    }
}
