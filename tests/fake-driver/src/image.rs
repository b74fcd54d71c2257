//! Images, dma-bufs and the buffers of Wayland clients.

use std::os::fd::IntoRawFd;

use crate::{
    driver::{identify, memory_file, touch},
    prelude::*,
};

const XRGB8888: EGLint = EGLint::from_le_bytes(*b"XR24");
const NV12: EGLint = EGLint::from_le_bytes(*b"NV12");
const TILED: u64 = 0x0300_0000_8000_0014;

pub struct Image {
    /// The stream whose buffer it is.
    stream: Handle,
    /// The buffer of a window system that it is.
    native: usize,
}

impl Driver {
    fn create_image<T>(
        &mut self,
        [display, context, buffer]: [Handle; 3],
        target: EGLint,
        list: List<T>,
    ) -> Outcome<Handle>
    where
        T: Copy + TryInto<EGLAttrib>,
    {
        let attributes = self.read(list);
        self.note("target", target);
        let own = self.display(display)?;
        let modifiers = own.lists("EGL_EXT_image_dma_buf_import_modifiers");
        match target {
            EGL_LINUX_DMA_BUF_EXT if own.lists("EGL_EXT_image_dma_buf_import") => {
                ensure(context == 0 && buffer == 0, EGL_BAD_PARAMETER)?;
                attributes.only(|key| match key {
                    EGL_DMA_BUF_PLANE3_FD_EXT..=EGL_DMA_BUF_PLANE3_MODIFIER_HI_EXT => modifiers,
                    EGL_IMPORT_SYNC_TYPE_EXT => own.lists("EGL_EXT_image_implicit_sync_control"),
                    _ => matches!(
                        key,
                        EGL_WIDTH | EGL_HEIGHT | EGL_LINUX_DRM_FOURCC_EXT
                            ..=EGL_YUV_CHROMA_VERTICAL_SITING_HINT_EXT
                    ),
                })?;
                let keys = [
                    EGL_DMA_BUF_PLANE0_FD_EXT,
                    EGL_DMA_BUF_PLANE1_FD_EXT,
                    EGL_DMA_BUF_PLANE2_FD_EXT,
                    EGL_DMA_BUF_PLANE3_FD_EXT,
                ];
                assert!(
                    keys.into_iter()
                        .filter_map(|key| attributes.get(key))
                        .all(|fd| identify(fd).is_some())
                );
            }
            EGL_WAYLAND_BUFFER_WL if own.wayland_server != 0 => {
                ensure(context == 0, EGL_BAD_PARAMETER)?;
                attributes.only(|key| key == EGL_WAYLAND_PLANE_WL)?;
                touch(buffer, self.call);
            }
            EGL_NATIVE_BUFFER_QNX if own.lists("EGL_QNX_image_native_buffer") => {
                ensure(context == 0, EGL_BAD_PARAMETER)?;
                attributes.only(|key| key == EGL_IMAGE_PRESERVED)?;
                touch(buffer, self.call);
                return self.add(display, Kind::Image(Image { stream: 0, native: buffer }));
            }
            EGL_NATIVE_PIXMAP_KHR if own.lists("EGL_KHR_image_pixmap") => {
                ensure(context == 0, EGL_BAD_PARAMETER)?;
                self.note("id", buffer);
            }
            EGL_NATIVE_BUFFER_ANDROID if own.lists("EGL_ANDROID_image_native_buffer") => {
                ensure(context == 0, EGL_BAD_PARAMETER)?;
                attributes
                    .only(|key| [EGL_IMAGE_PRESERVED, EGL_PROTECTED_CONTENT_EXT].contains(&key))?;
                touch(buffer - crate::android::CLIENT_BUFFER, self.call);
            }
            EGL_STREAM_CONSUMER_IMAGE_NV if own.lists("EGL_NV_stream_consumer_eglimage") => {
                ensure(context == 0, EGL_BAD_PARAMETER)?;
                let slot = self.stream(display, buffer)?.unbound_buffer().ok_or(EGL_BAD_ACCESS)?;
                let image = self.add(display, Kind::Image(Image { stream: buffer, native: 0 }))?;
                self.stream(display, buffer)?.bind_buffer(slot, image);
                return Ok(image);
            }
            EGL_GL_TEXTURE_2D..=EGL_GL_RENDERBUFFER => {
                self.context(display, context)?;
                attributes.only(|key| {
                    [EGL_GL_TEXTURE_LEVEL, EGL_GL_TEXTURE_ZOFFSET, EGL_IMAGE_PRESERVED]
                        .contains(&key)
                })?;
                self.note("name", buffer);
            }
            _ => return Err(EGL_BAD_PARAMETER),
        }
        self.add(display, Kind::Image(Image { stream: 0, native: 0 }))
    }

    fn planes(&self) -> usize {
        self.scenario.value("planes").parse().unwrap_or(1)
    }
}

entries!(
    #[needs(eglCreateImage = "1.5")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        context: Handle,
        target: EGLint,
        buffer: Handle,
        list: List<EGLAttrib>,
    ) -> Handle {
        d.create_image([display, context, buffer], target, list)
    }

    #[needs(eglCreateImageKHR = "EGL_KHR_image_base|EGL_KHR_image")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        context: Handle,
        target: EGLint,
        buffer: Handle,
        list: List<EGLint>,
    ) -> Handle {
        d.create_image([display, context, buffer], target, list)
    }

    #[needs(eglDestroyImage = "1.5", eglDestroyImageKHR = "EGL_KHR_image_base|EGL_KHR_image")]
    fn entry(d: &mut Driver, display: Handle, image: Handle) -> EGLBoolean {
        if let native @ 1.. = d.image(display, image)?.native {
            touch(native, d.call);
        }
        if let stream @ 1.. = d.image(display, image)?.stream {
            d.stream(display, stream)?.forget_image(image);
        }
        d.remove(image)
    }

    #[needs(eglQueryDmaBufFormatsEXT = "EGL_EXT_image_dma_buf_import_modifiers")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        room: EGLint,
        list: Out<EGLint>,
        count: Out<EGLint>,
    ) -> EGLBoolean {
        d.display(display)?;
        // Since 520, NVIDIA's driver lists formats whose modifiers it refuses to tell.
        let refused = d.quirk("refuses_listed_format").then_some(EGLint::from_le_bytes(*b"YUYV"));
        d.enumerate([XRGB8888, NV12].into_iter().chain(refused).collect(), list, room, count)
    }

    #[needs(eglQueryDmaBufModifiersEXT = "EGL_EXT_image_dma_buf_import_modifiers")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        format: EGLint,
        room: EGLint,
        list: Out<u64>,
        external: Out<EGLBoolean>,
        count: Out<EGLint>,
    ) -> EGLBoolean {
        d.display(display)?;
        ensure([XRGB8888, NV12].contains(&format), EGL_BAD_PARAMETER)?;
        external.fill([(format == NV12).into(), EGL_TRUE].into_iter().take(room as usize));
        d.enumerate(vec![0, TILED], list, room, count)
    }

    #[needs(eglExportDMABUFImageQueryMESA = "EGL_MESA_image_dma_buf_export")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        image: Handle,
        format: Out<EGLint>,
        planes: Out<EGLint>,
        modifiers: Out<u64>,
    ) -> EGLBoolean {
        d.image(display, image)?;
        assert!(
            d.planes() <= 4 || modifiers.is_null(),
            "there is no room for a modifier for each plane"
        );
        format.fill([if d.planes() == 1 { XRGB8888 } else { NV12 }]);
        planes.fill([d.planes() as EGLint]);
        modifiers.fill(vec![TILED; d.planes()]);
        Ok(EGL_TRUE)
    }

    #[needs(eglExportDMABUFImageMESA = "EGL_MESA_image_dma_buf_export")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        image: Handle,
        fds: Out<EGLint>,
        strides: Out<EGLint>,
        offsets: Out<EGLint>,
    ) -> EGLBoolean {
        d.image(display, image)?;
        assert!(d.planes() <= 4, "there is no room for a descriptor for each plane");
        // `fds` says what each plane gets: a `new` descriptor, the `same` as the last, or `none`.
        let mut last = -1;
        fds.fill((0..d.planes()).map(|plane| {
            match d.scenario.list("fds").get(plane).map(String::as_str) {
                Some("none") => -1,
                Some("same") => last,
                _ => {
                    let buffer = memory_file();
                    buffer.set_len(1 << 20).unwrap();
                    last = buffer.into_raw_fd();
                    last
                }
            }
        }));
        strides.fill((0..d.planes() as EGLint).map(|plane| 256 >> plane));
        offsets.fill((0..d.planes() as EGLint).map(|plane| 4096 * plane));
        Ok(EGL_TRUE)
    }

    #[needs(
        eglBindWaylandDisplayWL = "EGL_WL_bind_wayland_display",
        eglUnbindWaylandDisplayWL = "EGL_WL_bind_wayland_display"
    )]
    fn entry(d: &mut Driver, display: Handle, server: usize) -> EGLBoolean {
        touch(server, d.call);
        let (before, after) =
            if d.call == "eglBindWaylandDisplayWL" { (0, server) } else { (server, 0) };
        let display = d.display(display)?;
        // As in Mesa, this failure has no code.
        ensure(display.wayland_server == before, EGL_SUCCESS)?;
        display.wayland_server = after;
        Ok(EGL_TRUE)
    }

    #[needs(eglQueryWaylandBufferWL = "EGL_WL_bind_wayland_display")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        buffer: usize,
        key: EGLint,
        value: Out<EGLint>,
    ) -> EGLBoolean {
        d.display(display)?;
        // The buffers that are not EGL's are those that the tests have dropped.
        ensure(List::<u32>::at(buffer).get(0) == 1, EGL_BAD_PARAMETER)?;
        value.set(match key {
            EGL_TEXTURE_FORMAT => EGL_TEXTURE_Y_UV_WL,
            EGL_WIDTH => 64,
            EGL_HEIGHT => 48,
            EGL_WAYLAND_Y_INVERTED_WL if d.quirk("bottom_up") => 0,
            _ => return Err(EGL_BAD_ATTRIBUTE),
        })
    }
);
