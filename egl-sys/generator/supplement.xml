<?xml version="1.0" encoding="UTF-8"?>
<!--
Extensions that drivers ship and egl.xml lacks, in the registry's schema. NVIDIA's names and values
are those of the draft specifications in aritger/eglstreams-kms-example, and ANGLE's are those of
google/angle.

A command with a `twin` has the signature of the registry command that it names.
-->
<registry>
    <enums>
        <enum value="0x332B" name="EGL_CONSUMER_AUTO_ACQUIRE_EXT"/>
        <enum value="0x3353" name="EGL_RESOURCE_BUSY_EXT"/>
        <enum value="0x333E" name="EGL_DRM_FLIP_EVENT_DATA_NV"/>
        <enum value="0x334B" name="EGL_WAYLAND_EGLSTREAM_WL"/>
        <enum value="0x33A3" name="EGL_D3D_TEXTURE_ANGLE"/>
        <enum value="0x3454" name="EGL_IOSURFACE_ANGLE"/>
        <enum value="0x345A" name="EGL_IOSURFACE_PLANE_ANGLE"/>
        <enum value="0x345B" name="EGL_TEXTURE_RECTANGLE_ANGLE"/>
        <enum value="0x345C" name="EGL_TEXTURE_TYPE_ANGLE"/>
        <enum value="0x345D" name="EGL_TEXTURE_INTERNAL_FORMAT_ANGLE"/>
        <enum value="0x348D" name="EGL_BIND_TO_TEXTURE_TARGET_ANGLE"/>
    </enums>
    <commands>
        <command name="eglCreateStreamAttribNV" twin="eglCreateStreamAttribKHR"/>
        <command name="eglSetStreamAttribNV" twin="eglSetStreamAttribKHR"/>
        <command name="eglQueryStreamAttribNV" twin="eglQueryStreamAttribKHR"/>
        <command name="eglStreamConsumerAcquireAttribNV" twin="eglStreamConsumerAcquireAttribKHR"/>
        <command name="eglStreamConsumerReleaseAttribNV" twin="eglStreamConsumerReleaseAttribKHR"/>
    </commands>
    <extensions>
        <extension name="EGL_NV_stream_attrib">
            <require>
                <command name="eglCreateStreamAttribNV"/>
                <command name="eglSetStreamAttribNV"/>
                <command name="eglQueryStreamAttribNV"/>
                <command name="eglStreamConsumerAcquireAttribNV"/>
                <command name="eglStreamConsumerReleaseAttribNV"/>
            </require>
        </extension>
        <extension name="EGL_EXT_stream_acquire_mode">
            <require>
                <enum name="EGL_CONSUMER_AUTO_ACQUIRE_EXT"/>
                <enum name="EGL_RESOURCE_BUSY_EXT"/>
            </require>
        </extension>
        <extension name="EGL_NV_output_drm_flip_event">
            <require>
                <enum name="EGL_DRM_FLIP_EVENT_DATA_NV"/>
            </require>
        </extension>
        <extension name="EGL_WL_wayland_eglstream">
            <require>
                <enum name="EGL_WAYLAND_EGLSTREAM_WL"/>
            </require>
        </extension>
        <extension name="EGL_ANGLE_d3d_texture_client_buffer">
            <require>
                <enum name="EGL_D3D_TEXTURE_ANGLE"/>
            </require>
        </extension>
        <extension name="EGL_ANGLE_iosurface_client_buffer">
            <require>
                <enum name="EGL_IOSURFACE_ANGLE"/>
                <enum name="EGL_IOSURFACE_PLANE_ANGLE"/>
                <enum name="EGL_TEXTURE_RECTANGLE_ANGLE"/>
                <enum name="EGL_TEXTURE_TYPE_ANGLE"/>
                <enum name="EGL_TEXTURE_INTERNAL_FORMAT_ANGLE"/>
                <enum name="EGL_BIND_TO_TEXTURE_TARGET_ANGLE"/>
            </require>
        </extension>
    </extensions>
</registry>
