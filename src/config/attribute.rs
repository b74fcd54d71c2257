//! The attributes of a config.

use egl_sys::*;

bitflags::bitflags! {
    /// The kinds of surface that a config can make.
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
        /// Pbuffers.
        const PBUFFER = EGL_PBUFFER_BIT;
        /// Native pixmaps.
        const PIXMAP = EGL_PIXMAP_BIT;
        /// Native windows.
        const WINDOW = EGL_WINDOW_BIT;
        /// Surfaces whose samples can be resolved with a box filter.
        const MULTISAMPLE_RESOLVE_BOX = EGL_MULTISAMPLE_RESOLVE_BOX_BIT;
        /// Surfaces that can keep their pixels across a swap.
        const SWAP_PRESERVED = EGL_SWAP_BEHAVIOR_PRESERVED_BIT;
        /// Producers of a stream.
        const STREAM = EGL_STREAM_BIT_KHR;
        /// Surfaces that can be [locked](crate::Surface::lock).
        const LOCK = EGL_LOCK_SURFACE_BIT_KHR;
        /// Windows that can [change their buffering](crate::Surface::set_single_buffered).
        const MUTABLE_RENDER_BUFFER = EGL_MUTABLE_RENDER_BUFFER_BIT_KHR;
    }

    /// The APIs that can render with a config.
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
        /// OpenVG.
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
    /// An attribute of a config. The last few need the extension that their token comes from.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let display = Egl::load()?.headless_display()?;
    /// let config = display.config().at_least(ConfigAttribute::AlphaSize, 1).choose()?;
    /// println!("config {}", config.attribute(ConfigAttribute::Id)?);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum ConfigAttribute {
        /// The number that identifies it within its display.
        Id = EGL_CONFIG_ID,
        /// Bits in a pixel of the colour buffer.
        BufferSize = EGL_BUFFER_SIZE,
        /// Bits of red.
        RedSize = EGL_RED_SIZE,
        /// Bits of green.
        GreenSize = EGL_GREEN_SIZE,
        /// Bits of blue.
        BlueSize = EGL_BLUE_SIZE,
        /// Bits of alpha.
        AlphaSize = EGL_ALPHA_SIZE,
        /// Bits of luminance.
        LuminanceSize = EGL_LUMINANCE_SIZE,
        /// Bits in OpenVG's alpha mask.
        AlphaMaskSize = EGL_ALPHA_MASK_SIZE,
        /// Bits of depth.
        DepthSize = EGL_DEPTH_SIZE,
        /// Bits of stencil.
        StencilSize = EGL_STENCIL_SIZE,
        /// 1 if it is multisampled.
        SampleBuffers = EGL_SAMPLE_BUFFERS,
        /// Samples in a pixel.
        Samples = EGL_SAMPLES,
        /// Whether a pbuffer can be bound as an RGB texture.
        BindToTextureRgb = EGL_BIND_TO_TEXTURE_RGB,
        /// Whether a pbuffer can be bound as an RGBA texture.
        BindToTextureRgba = EGL_BIND_TO_TEXTURE_RGBA,
        /// RGB, luminance or YUV, as a token.
        ColorBufferType = EGL_COLOR_BUFFER_TYPE,
        /// `EGL_NONE`, or a token that marks it as slow or not conformant.
        Caveat = EGL_CONFIG_CAVEAT,
        /// The [`RenderableTypes`] for which it is conformant.
        Conformant = EGL_CONFORMANT,
        /// The overlay or underlay level.
        Level = EGL_LEVEL,
        /// The widest pbuffer.
        MaxPbufferWidth = EGL_MAX_PBUFFER_WIDTH,
        /// The tallest pbuffer.
        MaxPbufferHeight = EGL_MAX_PBUFFER_HEIGHT,
        /// The most pixels in a pbuffer.
        MaxPbufferPixels = EGL_MAX_PBUFFER_PIXELS,
        /// The shortest swap interval.
        MinSwapInterval = EGL_MIN_SWAP_INTERVAL,
        /// The longest swap interval.
        MaxSwapInterval = EGL_MAX_SWAP_INTERVAL,
        /// Whether the window system can draw to its surfaces too.
        NativeRenderable = EGL_NATIVE_RENDERABLE,
        /// The X11 visual, GBM format or Android pixel format.
        NativeVisualId = EGL_NATIVE_VISUAL_ID,
        /// The class of that visual.
        NativeVisualType = EGL_NATIVE_VISUAL_TYPE,
        /// Its [`RenderableTypes`].
        RenderableType = EGL_RENDERABLE_TYPE,
        /// Its [`SurfaceTypes`].
        SurfaceType = EGL_SURFACE_TYPE,
        /// `EGL_NONE`, or `EGL_TRANSPARENT_RGB` if one colour is transparent.
        TransparentType = EGL_TRANSPARENT_TYPE,
        /// The red of that colour.
        TransparentRed = EGL_TRANSPARENT_RED_VALUE,
        /// Its green.
        TransparentGreen = EGL_TRANSPARENT_GREEN_VALUE,
        /// Its blue.
        TransparentBlue = EGL_TRANSPARENT_BLUE_VALUE,
        /// Fixed or floating point, as a token.
        ComponentType = EGL_COLOR_COMPONENT_TYPE_EXT,
        /// Whether it can feed Android's video encoder.
        Recordable = EGL_RECORDABLE_ANDROID,
        /// Its group in the driver's order. Mesa puts those for transparent X11 windows in a later one.
        #[doc(alias = "EGL_EXT_config_select_group")]
        SelectGroup = EGL_CONFIG_SELECT_GROUP_EXT,
        /// Whether Android's hardware composer can show its buffers.
        #[doc(alias = "EGL_ANDROID_framebuffer_target")]
        FramebufferTarget = EGL_FRAMEBUFFER_TARGET_ANDROID,
        /// For a [`ColorBufferType`](Self::ColorBufferType) of `EGL_YUV_BUFFER_EXT`: the order of the
        /// channels, as a token.
        #[doc(alias = "EGL_EXT_yuv_surface")]
        YuvOrder = EGL_YUV_ORDER_EXT,
        /// The number of YUV planes.
        YuvPlanes = EGL_YUV_NUMBER_OF_PLANES_EXT,
        /// The subsampling of the colour planes, as a token.
        YuvSubsample = EGL_YUV_SUBSAMPLE_EXT,
        /// Limited or full range, as a token.
        YuvRange = EGL_YUV_DEPTH_RANGE_EXT,
        /// The standard for conversion from RGB, as a token.
        YuvStandard = EGL_YUV_CSC_STANDARD_EXT,
        /// The bits of a YUV sample, as a token.
        YuvBits = EGL_YUV_PLANE_BPP_EXT,
    }
}
