//! The attributes of a surface, and their values.

token_enum! {
    /// An attribute of a surface, to read with [`Surface::attribute`](crate::Surface::attribute).
    ///
    /// Some values are tokens, which are the integer constants of EGL, such as `EGL_BACK_BUFFER`.
    /// Some attributes apply only to a pbuffer, which is an off-screen surface.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let surface = Egl::load()?.headless_display()?.config().choose()?.surface().pbuffer(64, 64)?;
    /// assert_eq!(surface.attribute(SurfaceAttribute::Height)?, 64);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum SurfaceAttribute {
        /// The width of the surface in pixels.
        Width = EGL_WIDTH,
        /// The height of the surface in pixels.
        Height = EGL_HEIGHT,
        /// The id of the config that the surface was created with.
        ConfigId = EGL_CONFIG_ID,
        /// The colour space of the surface, as the token of a [`ColorSpace`].
        ColorSpace = EGL_GL_COLORSPACE,
        /// The buffer that was requested for drawing, as a token such as `EGL_BACK_BUFFER` or
        /// `EGL_SINGLE_BUFFER`.
        RenderBuffer = EGL_RENDER_BUFFER,
        /// What a swap does to the back buffer, as the token of a [`SwapBehavior`].
        SwapBehavior = EGL_SWAP_BEHAVIOR,
        /// The filter that combines the samples of each pixel, as the token of a
        /// [`MultisampleResolve`].
        MultisampleResolve = EGL_MULTISAMPLE_RESOLVE,
        /// The screen's horizontal resolution in pixels per metre, times 10,000, or -1 if unknown.
        HorizontalResolution = EGL_HORIZONTAL_RESOLUTION,
        /// The screen's vertical resolution in pixels per metre, times 10,000, or -1 if unknown.
        VerticalResolution = EGL_VERTICAL_RESOLUTION,
        /// The width of a pixel divided by its height, times 10,000, or -1 if unknown.
        PixelAspectRatio = EGL_PIXEL_ASPECT_RATIO,
        /// Whether the driver was allowed to make the pbuffer smaller than requested.
        LargestPbuffer = EGL_LARGEST_PBUFFER,
        /// The format of the pbuffer when it is bound as a texture, as the token of a
        /// [`TextureFormat`], or `EGL_NO_TEXTURE`.
        TextureFormat = EGL_TEXTURE_FORMAT,
        /// The texture target that the pbuffer can be bound to: `EGL_TEXTURE_2D` or
        /// `EGL_NO_TEXTURE`.
        TextureTarget = EGL_TEXTURE_TARGET,
        /// Whether the pbuffer has mipmaps.
        MipmapTexture = EGL_MIPMAP_TEXTURE,
        /// The mipmap level of the pbuffer that GL draws to.
        MipmapLevel = EGL_MIPMAP_LEVEL,
    }
}

token_enum! {
    /// The colour space of a surface, which says how the values of its pixels are interpreted.
    ///
    /// Choose one with [`SurfaceBuilder::color_space`](crate::SurfaceBuilder::color_space). Every
    /// colour space except `Linear` needs support from the driver.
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
        /// Linear colours: GL stores the values that a shader writes without converting them. This
        /// is the default.
        Linear = EGL_GL_COLORSPACE_LINEAR,
        /// The sRGB colour space: GL encodes linear values as sRGB when it writes them.
        Srgb = EGL_GL_COLORSPACE_SRGB,
        /// The Display P3 colour space: GL encodes linear values when it writes them.
        DisplayP3 = EGL_GL_COLORSPACE_DISPLAY_P3_EXT,
        /// Display P3 with a linear transfer function.
        DisplayP3Linear = EGL_GL_COLORSPACE_DISPLAY_P3_LINEAR_EXT,
        /// The Display P3 colour space, where the program encodes the values and GL stores them
        /// unchanged.
        DisplayP3Passthrough = EGL_GL_COLORSPACE_DISPLAY_P3_PASSTHROUGH_EXT,
        /// The scRGB colour space, which is sRGB with an extended range.
        Scrgb = EGL_GL_COLORSPACE_SCRGB_EXT,
        /// The scRGB (extended-range sRGB) colour space with a linear transfer function.
        ScrgbLinear = EGL_GL_COLORSPACE_SCRGB_LINEAR_EXT,
        /// BT.2020 with a linear transfer function.
        Bt2020Linear = EGL_GL_COLORSPACE_BT2020_LINEAR_EXT,
        /// BT.2020 with the perceptual quantiser (PQ) transfer function, as in HDR10.
        Bt2020Pq = EGL_GL_COLORSPACE_BT2020_PQ_EXT,
        /// BT.2020 with the hybrid log-gamma (HLG) transfer function.
        Bt2020Hlg = EGL_GL_COLORSPACE_BT2020_HLG_EXT,
    }
}

token_enum! {
    /// What a swap does to the contents of the back buffer, which is the buffer that GL draws to.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let surface = Egl::load()?.headless_display()?.config().choose()?.surface().pbuffer(64, 64)?;
    /// surface.set_swap_behavior(SwapBehavior::Destroyed)?;
    /// # Ok::<(), Error>(())
    /// ```
    pub enum SwapBehavior {
        /// The back buffer keeps its pixels after a swap.
        Preserved = EGL_BUFFER_PRESERVED,
        /// The pixels of the back buffer are undefined after a swap.
        Destroyed = EGL_BUFFER_DESTROYED,
    }
}

token_enum! {
    /// The filter that resolves a multisampled surface, by combining the samples of each pixel into
    /// one colour.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let surface = Egl::load()?.headless_display()?.config().choose()?.surface().pbuffer(64, 64)?;
    /// surface.set_multisample_resolve(MultisampleResolve::Default)?;
    /// # Ok::<(), Error>(())
    /// ```
    pub enum MultisampleResolve {
        /// The driver's default filter.
        Default = EGL_MULTISAMPLE_RESOLVE_DEFAULT,
        /// A box filter, which gives every sample the same weight.
        Box = EGL_MULTISAMPLE_RESOLVE_BOX,
    }
}

token_enum! {
    /// The minimum number of buffers of a window surface, including the visible buffer.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let display = Egl::load()?.headless_display()?;
    /// # let config = display.config().choose()?;
    /// let for_a_window = config.surface().buffering(Buffering::Triple);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum Buffering {
        /// Double buffering, which is the default.
        Double = EGL_BACK_BUFFER,
        /// Triple buffering, which needs `EGL_NV_triple_buffer`.
        Triple = EGL_TRIPLE_BUFFER_NV,
        /// Quadruple buffering, which needs `EGL_NV_quadruple_buffer`.
        Quadruple = EGL_QUADRUPLE_BUFFER_NV,
    }
}

token_enum! {
    /// The format of a pbuffer (an off-screen surface) when it is bound as a texture.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # fn example(config: &Config, current: &Current) -> Result<()> {
    /// let pbuffer = config.surface().texture_format(TextureFormat::Rgba).pbuffer(64, 64)?;
    /// current.bind_pbuffer(&pbuffer)?;
    /// # Ok(()) }
    /// ```
    pub enum TextureFormat {
        /// An RGB texture, without alpha.
        Rgb = EGL_TEXTURE_RGB,
        /// An RGBA texture, with alpha.
        Rgba = EGL_TEXTURE_RGBA,
    }
}

impl ColorSpace {
    /// Returns the extension that provides the colour space, or `None` if every driver has it.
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
