/* Process start to first pixel, with no checks and nothing that could be left out. */
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GLES2/gl2.h>
#include <stddef.h>

int main(void) {
    EGLDeviceEXT device;
    EGLConfig config;
    EGLint count;
    ((PFNEGLQUERYDEVICESEXTPROC)eglGetProcAddress("eglQueryDevicesEXT"))(1, &device, &count);
    EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, device, NULL);
    eglInitialize(display, NULL, NULL);
    const EGLint wanted[] = {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, EGL_OPENGL_ES2_BIT,
                             EGL_ALPHA_SIZE, 8, EGL_NONE};
    eglChooseConfig(display, wanted, &config, 1, &count);
    const EGLint size[] = {EGL_WIDTH, 1, EGL_HEIGHT, 1, EGL_NONE};
    const EGLint version[] = {EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE};
    EGLSurface surface = eglCreatePbufferSurface(display, config, size);
    eglMakeCurrent(display, surface, surface, eglCreateContext(display, config, EGL_NO_CONTEXT, version));

    unsigned char pixel[4] = {0};
    ((PFNGLCLEARCOLORPROC)eglGetProcAddress("glClearColor"))(1, 0, 1, 1);
    ((PFNGLCLEARPROC)eglGetProcAddress("glClear"))(GL_COLOR_BUFFER_BIT);
    ((PFNGLREADPIXELSPROC)eglGetProcAddress("glReadPixels"))(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
    return !(pixel[0] == 255 && pixel[1] == 0 && pixel[2] == 255);
}
