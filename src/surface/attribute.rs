//! The attributes of a surface, and their values.

token_enum! {
    /// An attribute of a surface.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let surface = Egl::load()?.headless_display()?.config().choose()?.surface().pbuffer(64, 64)?;
    /// assert_eq!(surface.attribute(SurfaceAttribute::Height)?, 64);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum SurfaceAttribute {
        /// Its width in pixels.
        Width = EGL_WIDTH,
        /// Its height in pixels.
        Height = EGL_HEIGHT,
        /// The id of its config.
        ConfigId = EGL_CONFIG_ID,
        /// Its colour space, as a token.
        ColorSpace = EGL_GL_COLORSPACE,
        /// The buffer that was asked to be drawn to, as a token.
        RenderBuffer = EGL_RENDER_BUFFER,
        /// What a swap does to the pixels, as a token.
        SwapBehavior = EGL_SWAP_BEHAVIOR,
        /// The filter that resolves its samples, as a token.
        MultisampleResolve = EGL_MULTISAMPLE_RESOLVE,
        /// Pixels in 10,000 metres of the screen's width, or -1.
        HorizontalResolution = EGL_HORIZONTAL_RESOLUTION,
        /// Pixels in 10,000 metres of the screen's height, or -1.
        VerticalResolution = EGL_VERTICAL_RESOLUTION,
        /// 10,000 times a pixel's width over its height, or -1.
        PixelAspectRatio = EGL_PIXEL_ASPECT_RATIO,
        /// Whether the pbuffer was allowed to be smaller than asked.
        LargestPbuffer = EGL_LARGEST_PBUFFER,
        /// The pbuffer's format as a texture, as a token.
        TextureFormat = EGL_TEXTURE_FORMAT,
        /// The pbuffer's target as a texture, as a token.
        TextureTarget = EGL_TEXTURE_TARGET,
        /// Whether the pbuffer has mipmaps.
        MipmapTexture = EGL_MIPMAP_TEXTURE,
        /// The level of the pbuffer that is drawn to.
        MipmapLevel = EGL_MIPMAP_LEVEL,
    }
}

token_enum! {
    /// How a surface's values are to be understood.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let display = Egl::load()?.headless_display()?;
    /// # let config = display.config().choose()?;
    /// let surface = config.surface().preferred_color_space(ColorSpace::Srgb).pbuffer(8, 8)?;
    /// let gl_encodes = surface.color_space()? == ColorSpace::Srgb;
    /// # Ok::<(), Error>(())
    /// ```
    pub enum ColorSpace {
        /// Written as they are. This is the default.
        Linear = EGL_GL_COLORSPACE_LINEAR,
        /// Encoded as sRGB when written.
        Srgb = EGL_GL_COLORSPACE_SRGB,
        /// Display P3, encoded when written.
        DisplayP3 = EGL_GL_COLORSPACE_DISPLAY_P3_EXT,
        /// Display P3 with a linear transfer function.
        DisplayP3Linear = EGL_GL_COLORSPACE_DISPLAY_P3_LINEAR_EXT,
        /// Display P3, encoded by the program.
        DisplayP3Passthrough = EGL_GL_COLORSPACE_DISPLAY_P3_PASSTHROUGH_EXT,
        /// Extended-range sRGB.
        Scrgb = EGL_GL_COLORSPACE_SCRGB_EXT,
        /// Extended-range sRGB with a linear transfer function.
        ScrgbLinear = EGL_GL_COLORSPACE_SCRGB_LINEAR_EXT,
        /// BT.2020 with a linear transfer function.
        Bt2020Linear = EGL_GL_COLORSPACE_BT2020_LINEAR_EXT,
        /// BT.2020 with the perceptual quantizer.
        Bt2020Pq = EGL_GL_COLORSPACE_BT2020_PQ_EXT,
        /// BT.2020 with hybrid log-gamma.
        Bt2020Hlg = EGL_GL_COLORSPACE_BT2020_HLG_EXT,
    }
}

token_enum! {
    /// What a swap does to the back buffer.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let surface = Egl::load()?.headless_display()?.config().choose()?.surface().pbuffer(64, 64)?;
    /// surface.set_swap_behavior(SwapBehavior::Destroyed)?;
    /// # Ok::<(), Error>(())
    /// ```
    pub enum SwapBehavior {
        /// Its pixels are kept.
        Preserved = EGL_BUFFER_PRESERVED,
        /// Its pixels become undefined.
        Destroyed = EGL_BUFFER_DESTROYED,
    }
}

token_enum! {
    /// The filter that resolves a multisampled surface.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let surface = Egl::load()?.headless_display()?.config().choose()?.surface().pbuffer(64, 64)?;
    /// surface.set_multisample_resolve(MultisampleResolve::Default)?;
    /// # Ok::<(), Error>(())
    /// ```
    pub enum MultisampleResolve {
        /// The driver's choice.
        Default = EGL_MULTISAMPLE_RESOLVE_DEFAULT,
        /// Equal weights for all samples.
        Box = EGL_MULTISAMPLE_RESOLVE_BOX,
    }
}

token_enum! {
    /// How many buffers a window has at least, the visible one included.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let display = Egl::load()?.headless_display()?;
    /// # let config = display.config().choose()?;
    /// let for_a_window = config.surface().buffering(Buffering::Triple);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum Buffering {
        /// Two, which is the default.
        Double = EGL_BACK_BUFFER,
        /// Three. It needs `EGL_NV_triple_buffer`.
        Triple = EGL_TRIPLE_BUFFER_NV,
        /// Four. It needs `EGL_NV_quadruple_buffer`.
        Quadruple = EGL_QUADRUPLE_BUFFER_NV,
    }
}

token_enum! {
    /// The format of a pbuffer when it is bound as a texture.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # fn example(config: &Config, current: &Current) -> Result<()> {
    /// let pbuffer = config.surface().texture_format(TextureFormat::Rgba).pbuffer(64, 64)?;
    /// current.bind_pbuffer(&pbuffer)?;
    /// # Ok(()) }
    /// ```
    pub enum TextureFormat {
        /// Without alpha.
        Rgb = EGL_TEXTURE_RGB,
        /// With alpha.
        Rgba = EGL_TEXTURE_RGBA,
    }
}

impl ColorSpace {
    /// The extension that has it, unless every driver does.
    pub(crate) fn extension(self) -> Option<&'static str> {
        Some(match self {
            Self::Linear => return None,
            Self::Srgb => "EGL_KHR_gl_colorspace",
            Self::DisplayP3 => "EGL_EXT_gl_colorspace_display_p3",
            Self::DisplayP3Linear => "EGL_EXT_gl_colorspace_display_p3_linear",
            Self::DisplayP3Passthrough => "EGL_EXT_gl_colorspace_display_p3_passthrough",
            Self::Scrgb => "EGL_EXT_gl_colorspace_scrgb",
            Self::ScrgbLinear => "EGL_EXT_gl_colorspace_scrgb_linear",
            Self::Bt2020Linear => "EGL_EXT_gl_colorspace_bt2020_linear",
            Self::Bt2020Pq => "EGL_EXT_gl_colorspace_bt2020_pq",
            Self::Bt2020Hlg => "EGL_EXT_gl_colorspace_bt2020_hlg",
        })
    }
}
