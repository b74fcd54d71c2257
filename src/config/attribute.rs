//! The attributes of a config.

use egl_sys::*;

bitflags::bitflags! {
    /// The kinds of surface that can be created with a config, and the features that they can have.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let display = Egl::load()?.headless_display()?;
    /// # let config = display.config().choose()?;
    /// assert!(config.surface_types()?.contains(SurfaceTypes::PBUFFER));
    /// # Ok::<(), Error>(())
    /// ```
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct SurfaceTypes: EGLint {
        /// Pbuffers, which are off-screen surfaces that EGL allocates.
        const PBUFFER = EGL_PBUFFER_BIT;
        /// Surfaces on native pixmaps, which are off-screen images of the window system.
        const PIXMAP = EGL_PIXMAP_BIT;
        /// Surfaces on native windows.
        const WINDOW = EGL_WINDOW_BIT;
        /// Surfaces whose samples can be resolved with a box filter.
        const MULTISAMPLE_RESOLVE_BOX = EGL_MULTISAMPLE_RESOLVE_BOX_BIT;
        /// Surfaces that can keep their pixels across a swap.
        const SWAP_PRESERVED = EGL_SWAP_BEHAVIOR_PRESERVED_BIT;
        /// Surfaces that produce the frames of an EGL [stream](crate::stream).
        const STREAM = EGL_STREAM_BIT_KHR;
        /// Surfaces that can be [locked](crate::Surface::lock), so that the CPU can access their
        /// pixels.
        const LOCK = EGL_LOCK_SURFACE_BIT_KHR;
        /// Window surfaces that can [switch between single and double
        /// buffering](crate::Surface::set_single_buffered).
        const MUTABLE_RENDER_BUFFER = EGL_MUTABLE_RENDER_BUFFER_BIT_KHR;
    }

    /// The rendering APIs that can be used with a config.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let display = Egl::load()?.headless_display()?;
    /// let config = display.config().renderable_types(RenderableTypes::GLES3).choose()?;
    /// # Ok::<(), Error>(())
    /// ```
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct RenderableTypes: EGLint {
        /// OpenGL ES 1.
        const GLES1 = EGL_OPENGL_ES_BIT;
        /// OpenVG, an API for 2D vector graphics.
        const OPENVG = EGL_OPENVG_BIT;
        /// OpenGL ES 2.
        const GLES2 = EGL_OPENGL_ES2_BIT;
        /// Desktop OpenGL.
        const GL = EGL_OPENGL_BIT;
        /// OpenGL ES 3.
        const GLES3 = EGL_OPENGL_ES3_BIT;
    }
}

token_enum! {
    /// An attribute of a config, which you can read or set a requirement on.
    ///
    /// Read an attribute with [`Config::attribute`](crate::Config::attribute). Require a value with
    /// [`ConfigBuilder::at_least`](crate::ConfigBuilder::at_least) or
    /// [`ConfigBuilder::exactly`](crate::ConfigBuilder::exactly).
    ///
    /// Every value is an integer. A yes-or-no attribute is 1 or 0, and some attributes hold one of
    /// the `EGL_*` constants in [`sys`](crate::sys). An attribute whose EGL name ends in `_EXT` or
    /// `_ANDROID` needs the extension that defines that name.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let display = Egl::load()?.headless_display()?;
    /// let config = display.config().at_least(ConfigAttribute::AlphaSize, 1).choose()?;
    /// println!("config {}", config.attribute(ConfigAttribute::Id)?);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum ConfigAttribute {
        /// The number that identifies the config within its display.
        Id = EGL_CONFIG_ID,
        /// The number of bits per pixel in the colour buffer.
        BufferSize = EGL_BUFFER_SIZE,
        /// The number of bits in the red channel.
        RedSize = EGL_RED_SIZE,
        /// The number of bits in the green channel.
        GreenSize = EGL_GREEN_SIZE,
        /// The number of bits in the blue channel.
        BlueSize = EGL_BLUE_SIZE,
        /// The number of bits in the alpha channel.
        AlphaSize = EGL_ALPHA_SIZE,
        /// The number of bits in the luminance channel.
        LuminanceSize = EGL_LUMINANCE_SIZE,
        /// The number of bits per pixel in OpenVG's alpha mask.
        AlphaMaskSize = EGL_ALPHA_MASK_SIZE,
        /// The number of bits per pixel in the depth buffer.
        DepthSize = EGL_DEPTH_SIZE,
        /// The number of bits per pixel in the stencil buffer.
        StencilSize = EGL_STENCIL_SIZE,
        /// The number of multisample buffers: 1 if the config is multisampled, and otherwise 0.
        SampleBuffers = EGL_SAMPLE_BUFFERS,
        /// The number of samples per pixel.
        Samples = EGL_SAMPLES,
        /// Whether a pbuffer (an off-screen surface) can be bound as an RGB texture.
        BindToTextureRgb = EGL_BIND_TO_TEXTURE_RGB,
        /// Whether a pbuffer (an off-screen surface) can be bound as an RGBA texture.
        BindToTextureRgba = EGL_BIND_TO_TEXTURE_RGBA,
        /// The type of the colour buffer: `EGL_RGB_BUFFER`, `EGL_LUMINANCE_BUFFER` or
        /// `EGL_YUV_BUFFER_EXT`.
        ColorBufferType = EGL_COLOR_BUFFER_TYPE,
        /// The drawback of the config: `EGL_SLOW_CONFIG`, `EGL_NON_CONFORMANT_CONFIG`, or
        /// `EGL_NONE` if it has none.
        Caveat = EGL_CONFIG_CAVEAT,
        /// The APIs for which the config passes the conformance tests, as the bits of
        /// [`RenderableTypes`].
        Conformant = EGL_CONFORMANT,
        /// The overlay or underlay level of the frame buffer. The normal level is 0.
        Level = EGL_LEVEL,
        /// The maximum width of a pbuffer, in pixels.
        MaxPbufferWidth = EGL_MAX_PBUFFER_WIDTH,
        /// The maximum height of a pbuffer, in pixels.
        MaxPbufferHeight = EGL_MAX_PBUFFER_HEIGHT,
        /// The maximum number of pixels in a pbuffer.
        MaxPbufferPixels = EGL_MAX_PBUFFER_PIXELS,
        /// The minimum swap interval, which is the number of screen refreshes that a swap waits
        /// for.
        MinSwapInterval = EGL_MIN_SWAP_INTERVAL,
        /// The maximum swap interval, which is the number of screen refreshes that a swap waits
        /// for.
        MaxSwapInterval = EGL_MAX_SWAP_INTERVAL,
        /// Whether the window system's own drawing functions can draw to the config's surfaces.
        NativeRenderable = EGL_NATIVE_RENDERABLE,
        /// The window system's id for the pixel format: an X11 visual, a GBM format or an Android
        /// pixel format.
        NativeVisualId = EGL_NATIVE_VISUAL_ID,
        /// The type of the native visual, such as the visual class on X11.
        NativeVisualType = EGL_NATIVE_VISUAL_TYPE,
        /// The APIs that can be used with the config, as the bits of [`RenderableTypes`].
        RenderableType = EGL_RENDERABLE_TYPE,
        /// The kinds of surface that the config supports, as the bits of [`SurfaceTypes`].
        SurfaceType = EGL_SURFACE_TYPE,
        /// The kind of colour-key transparency: `EGL_TRANSPARENT_RGB` if pixels of one particular
        /// colour are transparent, and otherwise `EGL_NONE`.
        TransparentType = EGL_TRANSPARENT_TYPE,
        /// The red value of the transparent colour; see [`TransparentType`](Self::TransparentType).
        TransparentRed = EGL_TRANSPARENT_RED_VALUE,
        /// The green value of the transparent colour; see
        /// [`TransparentType`](Self::TransparentType).
        TransparentGreen = EGL_TRANSPARENT_GREEN_VALUE,
        /// The blue value of the transparent colour; see
        /// [`TransparentType`](Self::TransparentType).
        TransparentBlue = EGL_TRANSPARENT_BLUE_VALUE,
        /// The number format of the colour channels: `EGL_COLOR_COMPONENT_TYPE_FIXED_EXT` or
        /// `EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT`.
        ComponentType = EGL_COLOR_COMPONENT_TYPE_EXT,
        /// Whether the config can render to a surface of Android's video encoder.
        Recordable = EGL_RECORDABLE_ANDROID,
        /// The group of the config in the driver's sort order.
        ///
        /// Mesa puts the configs for transparent X11 windows in a later group.
        #[doc(alias = "EGL_EXT_config_select_group")]
        SelectGroup = EGL_CONFIG_SELECT_GROUP_EXT,
        /// Whether Android's hardware composer can show the config's buffers.
        #[doc(alias = "EGL_ANDROID_framebuffer_target")]
        FramebufferTarget = EGL_FRAMEBUFFER_TARGET_ANDROID,
        /// The order of the YUV channels, as an `EGL_YUV_ORDER_*` constant.
        ///
        /// This and the other YUV attributes apply to configs whose
        /// [`ColorBufferType`](Self::ColorBufferType) is `EGL_YUV_BUFFER_EXT`.
        #[doc(alias = "EGL_EXT_yuv_surface")]
        YuvOrder = EGL_YUV_ORDER_EXT,
        /// The number of planes in a YUV colour buffer.
        YuvPlanes = EGL_YUV_NUMBER_OF_PLANES_EXT,
        /// The chroma subsampling of a YUV colour buffer, as an `EGL_YUV_SUBSAMPLE_*` constant.
        YuvSubsample = EGL_YUV_SUBSAMPLE_EXT,
        /// The range of YUV values, limited or full, as an `EGL_YUV_DEPTH_RANGE_*` constant.
        YuvRange = EGL_YUV_DEPTH_RANGE_EXT,
        /// The standard for converting RGB to YUV, as an `EGL_YUV_CSC_STANDARD_*` constant.
        YuvStandard = EGL_YUV_CSC_STANDARD_EXT,
        /// The number of bits in a YUV sample, as an `EGL_YUV_PLANE_BPP_*` constant.
        YuvBits = EGL_YUV_PLANE_BPP_EXT,
    }
}
