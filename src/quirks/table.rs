//! The table of all driver quirks. A test checks that the manual agrees with it.
//!
//! Add new rows at the end. To retire a row, move its name to `RETIRED`.

use super::{Quirk, UnsafeToSwitch};

/// The names of removed quirks. Programs may still pass them, but they have no effect.
pub(super) const RETIRED: &[&str] = &[];

macro_rules! quirks {
    ($($name:ident {
        symptom: $symptom:literal,
        seen_on: $seen_on:literal,
        workaround: $workaround:literal,
        $(report: $report:literal,)?
        unsafe_to_switch: $unsafe:ident,
    })+) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub(super) enum Row {
            $($name,)+
        }

        impl Quirk {
            $(pub(crate) const $name: Self = Self(Row::$name);)+
            pub(super) const ALL: &[Self] = &[$(Self::$name),+];

            /// Returns the name of the quirk, such as `RESIZE_NEEDS_NEW_SURFACE`. Use this name to
            /// switch the quirk on or off.
            pub fn name(self) -> &'static str {
                match self.0 { $(Row::$name => stringify!($name),)+ }
            }

            /// Returns a sentence that describes what a driver with this quirk does wrong.
            pub fn symptom(self) -> &'static str {
                match self.0 { $(Row::$name => $symptom,)+ }
            }

            /// Returns the drivers and versions in which this quirk was observed, or in whose
            /// source code it was found.
            pub fn seen_on(self) -> &'static str {
                match self.0 { $(Row::$name => $seen_on,)+ }
            }

            /// Returns a sentence that describes how this crate works around the quirk.
            pub fn workaround(self) -> &'static str {
                match self.0 { $(Row::$name => $workaround,)+ }
            }

            /// Returns the URL of a public bug report about this quirk, if one is known.
            pub fn report(self) -> Option<&'static str> {
                match self.0 { $(Row::$name => None$(.or(Some($report)))?,)+ }
            }

            pub(super) const fn unsafe_to_switch(self) -> UnsafeToSwitch {
                match self.0 { $(Row::$name => UnsafeToSwitch::$unsafe,)+ }
            }
        }
    };
}

quirks! {
    REUSES_HANDLES_AFTER_TERMINATE {
        symptom: "After other code terminates and initialises a display, new objects get the handles of the old ones.",
        seen_on: "Mesa 22 to 26, ANGLE",
        workaround: "Creates a hidden sync object, the termination sentinel, and queries it before binding, creating or destroying an object.",
        unsafe_to_switch: Both,
    }
    FORGETS_CURRENT_CONTEXT_ON_TERMINATE {
        symptom: "A context that is current when its display is terminated stays current, but its handle is rejected.",
        seen_on: "Mesa 22 to 26",
        workaround: "After a termination, releases the current context only if the driver rejects its handle. If the handle is valid, other code has created that context since.",
        unsafe_to_switch: On,
    }
    STARTS_THREADS_WITH_FIRST_CONTEXT {
        symptom: "A headless display starts no threads until its first context, so it survives an earlier fork.",
        seen_on: "llvmpipe and softpipe",
        workaround: "Lets a forked child use the display if it has had no context.",
        unsafe_to_switch: On,
    }
    IGNORES_CLOSED_CONNECTION {
        symptom: "After the compositor or X server has gone, calls crash or report success.",
        seen_on: "Mesa 22 to 26; assumed for every driver",
        workaround: "Polls the connection before each swap, and before creating or binding a surface.",
        unsafe_to_switch: Off,
    }
    RESIZE_NEEDS_NEW_SURFACE {
        symptom: "The driver takes a frame's buffer when the surface is made current, so a resize comes a frame late.",
        seen_on: "Mesa on Wayland except zink; llvmpipe, softpipe and zink on X11",
        workaround: "Recreates the EGLSurface in Surface::resize.",
        report: "https://github.com/rust-windowing/glutin/issues/1589",
        unsafe_to_switch: Never,
    }
    RESIZE_NEEDS_SIZE_QUERY {
        symptom: "The driver hears of a resized X11 window a frame late.",
        seen_on: "virgl through DRI3, Mesa 22 and 26",
        workaround: "Queries the size in Surface::resize, which makes the driver ask the server.",
        unsafe_to_switch: Never,
    }
    SHOWS_ALPHA_OF_OPAQUE_WINDOW {
        symptom: "On Wayland the driver lacks EGL_EXT_present_opaque, or lists and ignores it.",
        seen_on: "llvmpipe 22 to 26",
        workaround: "Overwrites the opaque region of the wl_surface, if the config has alpha and was chosen as opaque.",
        unsafe_to_switch: Never,
    }
    IGNORES_WINDOW_VISUAL {
        symptom: "The driver writes a config's pixels to an X11 window of any visual, which gives wrong colours.",
        seen_on: "Mesa 22 to 26",
        workaround: "Compares the visuals, and refuses a window that does not match.",
        unsafe_to_switch: Never,
    }
    ACCEPTS_OVERSIZED_PBUFFER {
        symptom: "The driver accepts a pbuffer that is larger than a texture can be, and crashes when it is bound.",
        seen_on: "Mesa 22 to 26 on a DRM device",
        workaround: "Reads the maximum from a scratch context, and refuses a larger pbuffer.",
        unsafe_to_switch: Off,
    }
    PBUFFER_IS_AN_X11_PIXMAP {
        symptom: "On X11 a pbuffer with a side of 32,768 ends an Xlib program, and binding it as a texture hangs.",
        seen_on: "Mesa 22 to 26",
        workaround: "Refuses that size on default and wrapped displays too, because those may be on X11.",
        unsafe_to_switch: Off,
    }
    PBUFFER_NEEDS_CONTEXT_WITH_CONFIG {
        symptom: "On Wayland the driver crashes after a context without a config has drawn to a pbuffer.",
        seen_on: "llvmpipe 26",
        workaround: "Refuses to make that pair current.",
        unsafe_to_switch: Off,
    }
    CRASHES_IN_REFRESH_RATE_QUERY {
        symptom: "The driver lists EGL_ANGLE_sync_control_rate, and crashes in its function.",
        seen_on: "llvmpipe and zink on X11",
        workaround: "Returns Unsupported from Current::refresh_rate.",
        unsafe_to_switch: Off,
    }
    IGNORES_BLOB_CACHE_BEFORE_CONTEXT {
        symptom: "The driver ignores a blob cache that is set before its first context.",
        seen_on: "llvmpipe 25 and 26",
        workaround: "Creates a scratch context first.",
        unsafe_to_switch: Never,
    }
    ACCEPTS_SLICE_PAST_END {
        symptom: "The driver makes an image of the slice after the last of a 3D texture, and drawing to it corrupts the heap.",
        seen_on: "Mesa 22",
        workaround: "Where GL cannot tell the depth, checks that the next slice is accepted too.",
        unsafe_to_switch: Off,
    }
    IMAGE_MISSES_SEPARATE_LEVELS {
        symptom: "Until a texture with several levels has been read, an image of it gets the wrong memory.",
        seen_on: "Mesa 22 to 26",
        workaround: "Reads one pixel in a helper context first, and then binds the program's framebuffers again.",
        unsafe_to_switch: Never,
    }
    EXPORTS_ONLY_FIRST_LEVEL {
        symptom: "The driver exports the first level, face or slice of a texture in place of any other.",
        seen_on: "Mesa 22 to 26",
        workaround: "Refuses the export.",
        unsafe_to_switch: Never,
    }
    PIXMAP_IMAGE_NEEDS_DRI3 {
        symptom: "Without DRI3 and a GPU, an image of an X11 pixmap fails with a misleading error code.",
        seen_on: "Mesa 22 to 26",
        workaround: "Returns Unsupported, with the real cause.",
        unsafe_to_switch: Never,
    }
    CRASHES_SERVING_WAYLAND_WITHOUT_NODE {
        symptom: "The driver crashes in eglBindWaylandDisplayWL if its device has no DRM node.",
        seen_on: "zink 25",
        workaround: "Refuses the call on such a device.",
        unsafe_to_switch: Off,
    }
    DMA_BUF_IS_ONE_PAGE {
        symptom: "The dma-buf of a texture of any size has one page, because the pixels are in the host.",
        seen_on: "virgl",
        workaround: "Leaves checking the size of such a buffer to the host.",
        unsafe_to_switch: On,
    }
    CHECKS_MODIFIERS_LATE {
        symptom: "A GBM surface with unusable modifiers is created, and fails later as if memory had run out.",
        seen_on: "Mesa with a GPU",
        workaround: "Allocates a trial buffer, and names the modifiers in the error.",
        unsafe_to_switch: Never,
    }
    BINDING_WIPES_PBUFFER {
        symptom: "The driver wipes a pbuffer that is bound as a texture.",
        seen_on: "llvmpipe, softpipe, zink",
        workaround: "Copies the pbuffer to the texture in a helper context.",
        unsafe_to_switch: Never,
    }
    CRASHES_BINDING_PBUFFER {
        symptom: "On X11 the driver crashes when a pbuffer is bound as a texture.",
        seen_on: "zink",
        workaround: "Copies the pbuffer instead, and refuses the default texture, which cannot be copied to.",
        unsafe_to_switch: Off,
    }
    RENDERBUFFER_IGNORES_LAYER {
        symptom: "A renderbuffer made from an image of a later face or slice gets the first one.",
        seen_on: "Mesa 26",
        workaround: "Refuses that on Mesa after 25.0.",
        unsafe_to_switch: Never,
    }
    CRASHES_WITHOUT_RENDERBUFFER {
        symptom: "The driver crashes when an image is given to the renderbuffer target with none bound.",
        seen_on: "ANGLE",
        workaround: "Checks that a renderbuffer is bound.",
        unsafe_to_switch: Off,
    }
    FAILED_WINDOW_CANNOT_BE_RETRIED {
        symptom: "A failure to create a window surface leaks a Wayland object, and a second attempt ends the connection.",
        seen_on: "Read in NVIDIA's egl-wayland 1.1.22",
        workaround: "Makes one attempt, and tries a preferred colour space on a pbuffer first.",
        unsafe_to_switch: Never,
    }
    RESIZE_NEEDS_CURRENT_SURFACE {
        symptom: "A Wayland window that is resized while it is not current keeps its old size for one more frame.",
        seen_on: "Read in NVIDIA's egl-wayland 1.1.22",
        workaround: "Repeats the resize when the surface is made current.",
        unsafe_to_switch: Never,
    }
    SWAP_HANGS_WITHOUT_FREE_BUFFER {
        symptom: "A GBM surface has two buffers, and a swap can hang while the program holds both.",
        seen_on: "Read in NVIDIA's egl-gbm",
        workaround: "Returns an error in place of that swap.",
        unsafe_to_switch: Never,
    }
    ASSUMES_NATIVE_WINDOW {
        symptom: "A swap with damage or with HDR metadata crashes on a surface that is not a window.",
        seen_on: "Read in Android 10 to 15",
        workaround: "Refuses HDR metadata for such a surface, and swaps without damage unless it is known to be a window.",
        unsafe_to_switch: Off,
    }
}
