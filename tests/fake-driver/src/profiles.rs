//! What real devices list, from the output of eglinfo and the like that their users have published.
//! Each says which parts had no such source. The behaviour behind the lists is the fake's own.

/// The words that `name` stands for.
pub fn profile(name: &str) -> Option<&'static str> {
    Some(match name {
        "nvidia" => NVIDIA,
        "desktop" => DESKTOP,
        "l4t32" => L4T_32,
        "orin" => ORIN,
        "mali" => MALI,
        "powervr" => POWERVR,
        "android" => ANDROID,
        "pi" => PI,
        "pi4" => PI_4,
        _ => return None,
    })
}

/// The client list of driver 595, and what NVIDIA's open platform libraries do. Each quirk names its
/// source file where it takes effect.
const NVIDIA: &str = "
    vendor=NVIDIA quirks+=answers_early,unlisted_tracking,silent_events,refuses_listed_format
    quirks+=gbm_ignores_attributes,refuses_render_buffer,leaks_sync_surface,strict_choice
    client=EGL_EXT_platform_base,EGL_EXT_device_base,EGL_KHR_client_get_all_proc_addresses
    client+=EGL_EXT_client_extensions,EGL_KHR_debug,EGL_KHR_platform_x11,EGL_EXT_platform_x11
    client+=EGL_EXT_platform_device,EGL_MESA_platform_surfaceless,EGL_EXT_explicit_device
    client+=EGL_KHR_platform_wayland,EGL_EXT_platform_wayland,EGL_KHR_platform_gbm
    client+=EGL_MESA_platform_gbm,EGL_EXT_platform_xcb";

/// A GeForce with driver 595, on the device platform.
const DESKTOP: &str = "
    nvidia devices=gpu:cuda=0
    display=EGL_ANDROID_native_fence_sync,EGL_EXT_buffer_age,EGL_EXT_client_sync
    display+=EGL_EXT_create_context_robustness,EGL_EXT_image_dma_buf_import
    display+=EGL_EXT_image_dma_buf_import_modifiers,EGL_MESA_image_dma_buf_export
    display+=EGL_EXT_output_base,EGL_EXT_protected_content,EGL_EXT_stream_acquire_mode
    display+=EGL_EXT_sync_reuse,EGL_IMG_context_priority,EGL_KHR_config_attribs
    display+=EGL_KHR_create_context_no_error,EGL_KHR_context_flush_control,EGL_KHR_create_context
    display+=EGL_KHR_fence_sync,EGL_KHR_get_all_proc_addresses,EGL_KHR_partial_update
    display+=EGL_KHR_swap_buffers_with_damage,EGL_KHR_no_config_context,EGL_KHR_gl_colorspace
    display+=EGL_KHR_gl_renderbuffer_image,EGL_KHR_gl_texture_2D_image,EGL_KHR_gl_texture_3D_image
    display+=EGL_KHR_gl_texture_cubemap_image,EGL_KHR_image,EGL_KHR_image_base,EGL_KHR_reusable_sync
    display+=EGL_KHR_stream,EGL_KHR_stream_attrib,EGL_KHR_stream_consumer_gltexture
    display+=EGL_KHR_stream_cross_process_fd,EGL_KHR_stream_fifo,EGL_KHR_stream_producer_eglsurface
    display+=EGL_KHR_surfaceless_context,EGL_KHR_wait_sync,EGL_NV_nvrm_fence_sync
    display+=EGL_NV_quadruple_buffer,EGL_NV_stream_consumer_eglimage,EGL_NV_stream_cross_display
    display+=EGL_NV_stream_cross_object,EGL_NV_stream_cross_process,EGL_NV_stream_cross_system
    display+=EGL_NV_stream_dma,EGL_NV_stream_flush,EGL_NV_stream_metadata,EGL_NV_stream_remote
    display+=EGL_NV_stream_reset,EGL_NV_stream_socket,EGL_NV_stream_socket_inet
    display+=EGL_NV_stream_socket_unix,EGL_NV_stream_sync,EGL_NV_stream_fifo_next
    display+=EGL_NV_stream_fifo_synchronous,EGL_NV_stream_consumer_gltexture_yuv
    display+=EGL_NV_stream_attrib,EGL_NV_stream_origin,EGL_NV_system_time
    display+=EGL_NV_output_drm_flip_event,EGL_NV_triple_buffer,EGL_NV_robustness_video_memory_purge
    display+=EGL_WL_bind_wayland_display,EGL_WL_wayland_eglstream,EGL_EXT_output_drm
    display+=EGL_EXT_stream_consumer_egloutput";

/// A Jetson on L4T 32, under X11. The published list breaks off after EGL_NV_stream_cross_object,
/// and the rest of its stream and output extensions are the desktop's.
const L4T_32: &str = "
    nvidia devices=gpu:cuda=0:node=drm-nvdc
    client-=EGL_MESA_platform_surfaceless,EGL_EXT_explicit_device,EGL_EXT_platform_xcb
    display=EGL_EXT_buffer_age,EGL_EXT_client_sync,EGL_EXT_create_context_robustness
    display+=EGL_EXT_image_dma_buf_import,EGL_EXT_image_dma_buf_import_modifiers,EGL_EXT_output_base
    display+=EGL_EXT_stream_acquire_mode,EGL_EXT_sync_reuse,EGL_IMG_context_priority
    display+=EGL_KHR_config_attribs,EGL_KHR_create_context_no_error,EGL_KHR_context_flush_control
    display+=EGL_KHR_create_context,EGL_KHR_display_reference,EGL_KHR_fence_sync
    display+=EGL_KHR_get_all_proc_addresses,EGL_KHR_partial_update,EGL_KHR_swap_buffers_with_damage
    display+=EGL_KHR_no_config_context,EGL_KHR_gl_colorspace,EGL_KHR_gl_renderbuffer_image
    display+=EGL_KHR_gl_texture_2D_image,EGL_KHR_gl_texture_3D_image
    display+=EGL_KHR_gl_texture_cubemap_image,EGL_KHR_image,EGL_KHR_image_base,EGL_KHR_image_pixmap
    display+=EGL_KHR_reusable_sync,EGL_KHR_stream,EGL_KHR_stream_attrib
    display+=EGL_KHR_stream_consumer_gltexture,EGL_KHR_stream_cross_process_fd,EGL_KHR_stream_fifo
    display+=EGL_KHR_stream_producer_eglsurface,EGL_KHR_surfaceless_context,EGL_KHR_wait_sync
    display+=EGL_NV_cuda_event,EGL_NV_nvrm_fence_sync,EGL_NV_post_sub_buffer
    display+=EGL_NV_stream_cross_display,EGL_NV_stream_cross_object,EGL_NV_stream_cross_process
    display+=EGL_NV_stream_cross_system,EGL_NV_stream_flush,EGL_NV_stream_metadata
    display+=EGL_NV_stream_remote,EGL_NV_stream_reset,EGL_NV_stream_socket,EGL_NV_stream_socket_inet
    display+=EGL_NV_stream_socket_unix,EGL_NV_stream_sync,EGL_NV_stream_fifo_next
    display+=EGL_NV_stream_fifo_synchronous,EGL_NV_stream_consumer_gltexture_yuv
    display+=EGL_NV_stream_attrib,EGL_NV_stream_origin,EGL_EXT_output_drm
    display+=EGL_EXT_stream_consumer_egloutput";

/// An Orin. No whole list was found, so it is the desktop's with what L4T 32 has for CUDA.
const ORIN: &str = "desktop devices=gpu:cuda=0:node=/dev/dri/card1 display+=EGL_NV_cuda_event";

/// Mali T860 with ARM's driver r14, on an RK3399.
const MALI: &str = "
    vendor=ARM client_version=none version=1.4 devices= quirks+=no_desktop_gl
    client=EGL_EXT_client_extensions,EGL_EXT_platform_base,EGL_KHR_client_get_all_proc_addresses
    client+=EGL_KHR_platform_gbm,EGL_MESA_platform_gbm
    display=EGL_KHR_partial_update,EGL_KHR_image_pixmap,EGL_EXT_image_dma_buf_import
    display+=EGL_KHR_config_attribs,EGL_KHR_image,EGL_KHR_image_base,EGL_KHR_fence_sync
    display+=EGL_KHR_wait_sync,EGL_KHR_gl_colorspace,EGL_KHR_get_all_proc_addresses
    display+=EGL_IMG_context_priority,EGL_ARM_pixmap_multisample_discard,EGL_KHR_gl_texture_2D_image
    display+=EGL_KHR_gl_renderbuffer_image,EGL_KHR_create_context,EGL_KHR_surfaceless_context
    display+=EGL_KHR_gl_texture_cubemap_image,EGL_EXT_create_context_robustness,EGL_KHR_cl_event2";

/// PowerVR GX6250 with driver 1.15, on an R-Car M3. Its client list was not published.
const POWERVR: &str = "
    vendor=Imagination client=none client_version=none version=1.4 devices= quirks+=no_desktop_gl
    display=EGL_KHR_image,EGL_KHR_image_base,EGL_KHR_gl_texture_2D_image
    display+=EGL_KHR_gl_texture_cubemap_image,EGL_KHR_gl_texture_3D_image
    display+=EGL_KHR_gl_renderbuffer_image,EGL_IMG_cl_image,EGL_KHR_fence_sync,EGL_KHR_wait_sync
    display+=EGL_EXT_create_context_robustness,EGL_IMG_image_plane_attribs
    display+=EGL_EXT_swap_buffers_with_damage,EGL_KHR_swap_buffers_with_damage
    display+=EGL_KHR_partial_update,EGL_EXT_buffer_age,EGL_EXT_image_dma_buf_import
    display+=EGL_EXT_image_dma_buf_import_modifiers,EGL_EXT_yuv_surface,EGL_IMG_context_priority
    display+=EGL_KHR_create_context,EGL_KHR_surfaceless_context,EGL_KHR_no_config_context
    display+=EGL_WL_bind_wayland_display";

/// The extensions that Android's libEGL adds to any driver, by its source.
const ANDROID: &str = "
    vendor=Android quirks+=trusts_native_window
    display+=EGL_ANDROID_image_native_buffer,EGL_ANDROID_get_native_client_buffer
    display+=EGL_ANDROID_presentation_time,EGL_ANDROID_get_frame_timestamps
    display+=EGL_ANDROID_front_buffer_auto_refresh,EGL_EXT_surface_SMPTE2086_metadata
    display+=EGL_EXT_surface_CTA861_3_metadata";

/// Broadcom's driver for the first Raspberry Pis, by its source.
const PI: &str = "
    old vendor=Broadcom devices= quirks+=no_desktop_gl
    display=EGL_KHR_image,EGL_KHR_image_base,EGL_KHR_image_pixmap,EGL_KHR_vg_parent_image
    display+=EGL_KHR_gl_texture_2D_image,EGL_KHR_gl_texture_cubemap_image,EGL_KHR_lock_surface";

/// Mesa 23's V3D, on a Raspberry Pi 4.
const PI_4: &str = "
    vendor=Mesa version=1.4 gles=3.1
    client=EGL_EXT_client_extensions,EGL_EXT_device_base,EGL_EXT_device_enumeration
    client+=EGL_EXT_device_query,EGL_EXT_platform_base,EGL_KHR_client_get_all_proc_addresses
    client+=EGL_KHR_debug,EGL_EXT_platform_device,EGL_MESA_platform_gbm,EGL_KHR_platform_gbm
    client+=EGL_MESA_platform_surfaceless
    display=EGL_ANDROID_blob_cache,EGL_EXT_buffer_age,EGL_EXT_image_dma_buf_import
    display+=EGL_EXT_image_dma_buf_import_modifiers,EGL_KHR_cl_event2,EGL_KHR_config_attribs
    display+=EGL_KHR_context_flush_control,EGL_KHR_create_context,EGL_KHR_create_context_no_error
    display+=EGL_KHR_fence_sync,EGL_KHR_get_all_proc_addresses,EGL_KHR_gl_colorspace
    display+=EGL_KHR_gl_renderbuffer_image,EGL_KHR_gl_texture_2D_image,EGL_KHR_gl_texture_3D_image
    display+=EGL_KHR_gl_texture_cubemap_image,EGL_KHR_image,EGL_KHR_image_base,EGL_KHR_image_pixmap
    display+=EGL_KHR_no_config_context,EGL_KHR_reusable_sync,EGL_KHR_surfaceless_context
    display+=EGL_EXT_pixel_format_float,EGL_KHR_wait_sync,EGL_MESA_configless_context
    display+=EGL_MESA_drm_image,EGL_MESA_image_dma_buf_export,EGL_MESA_query_driver";
