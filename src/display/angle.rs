//! Choosing the back end of ANGLE with `EGL_ANGLE_platform_angle`. That extension is not in the
//! Khronos registry, so its tokens are defined here.

use egl_sys::*;

use super::DisplayBuilder;
use crate::{Egl, Platform, Result, base::attributes::Attributes};

pub(super) const EXTENSION: &str = "EGL_ANGLE_platform_angle";
pub(super) const PLATFORM: EGLint = 0x3202;
const TYPE: EGLint = 0x3203;
const DEVICE_TYPE: EGLint = 0x3209;
const NATIVE_PLATFORM_TYPE: EGLint = 0x348F;

/// The graphics API that ANGLE renders with, for [`DisplayBuilder::angle_backend`].
///
/// ANGLE is an implementation of EGL and OpenGL ES that translates the calls to another API.
///
/// ```
/// # use egl_loader::*;
/// # fn example(egl: &Egl) -> Result<()> {
/// let display = egl.display().angle_backend(AngleBackend::Vulkan).headless()?;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AngleBackend {
    /// Direct3D 9, on which ANGLE provides OpenGL ES 2.0.
    Direct3d9,
    /// Direct3D 11, which is ANGLE's default on Windows.
    Direct3d11,
    /// Direct3D 11 on WARP, the software renderer of Windows.
    Warp,
    /// The system's desktop OpenGL driver.
    Gl,
    /// The system's OpenGL ES driver.
    Gles,
    /// The system's Vulkan driver.
    Vulkan,
    /// Vulkan on SwiftShader, the software renderer that comes with ANGLE.
    SwiftShader,
    /// Metal, Apple's graphics API.
    Metal,
}

impl AngleBackend {
    /// Returns the extension that the back end needs, its `TYPE` value, and its `DEVICE_TYPE`
    /// value. The device type is `None` for the default, which is hardware.
    fn parts(self) -> (&'static str, EGLint, Option<EGLint>) {
        match self {
            Self::Direct3d9 => ("EGL_ANGLE_platform_angle_d3d", 0x3207, None),
            Self::Direct3d11 => ("EGL_ANGLE_platform_angle_d3d", 0x3208, None),
            Self::Warp => ("EGL_ANGLE_platform_angle_d3d", 0x3208, Some(0x320B)),
            Self::Gl => ("EGL_ANGLE_platform_angle_opengl", 0x320D, None),
            Self::Gles => ("EGL_ANGLE_platform_angle_opengl", 0x320E, None),
            Self::Vulkan => ("EGL_ANGLE_platform_angle_vulkan", 0x3450, None),
            Self::SwiftShader => {
                ("EGL_ANGLE_platform_angle_device_type_swiftshader", 0x3450, Some(0x3487))
            }
            Self::Metal => ("EGL_ANGLE_platform_angle_metal", 0x3489, None),
        }
    }
}

impl DisplayBuilder {
    /// Selects the graphics API that ANGLE translates OpenGL ES to.
    ///
    /// This option applies to headless, default and window-system displays. Opening the display
    /// fails with [`Unsupported`](crate::ErrorKind::Unsupported) if the driver is not ANGLE, or if
    /// ANGLE was built without `backend`.
    ///
    /// Older versions of ANGLE have one display for all back ends. That display keeps the back end
    /// that it was initialised with until it is [terminated](Self::terminate_on_drop).
    ///
    /// ```no_run
    /// use egl_loader::{AngleBackend, Egl};
    ///
    /// let display = Egl::load()?.display().angle_backend(AngleBackend::Vulkan).headless()?;
    /// # Ok::<(), egl_loader::Error>(())
    /// ```
    #[doc(alias = "EGL_PLATFORM_ANGLE_TYPE_ANGLE")]
    pub fn angle_backend(mut self, backend: AngleBackend) -> Self {
        self.angle_backend = Some(backend);
        self
    }
}

/// Returns the attributes that make ANGLE's own platform open a display for `platform`.
pub(super) fn attributes(
    egl: &Egl,
    platform: Platform,
    backend: Option<AngleBackend>,
) -> Result<Attributes> {
    let (scope, mut list) = (egl.scope(), Attributes::default());
    scope.require_listed(EXTENSION, "choosing ANGLE's back end")?;
    if let Some((extension, kind, device)) = backend.map(AngleBackend::parts) {
        scope.require_listed(extension, "this back end of ANGLE")?;
        list.set(TYPE, kind);
        device.inspect(|device| list.set(DEVICE_TYPE, *device));
    }
    match platform {
        Platform::Default | Platform::Other | Platform::Android => {}
        Platform::Wayland | Platform::Gbm if !platform.is_listed(egl) => {
            return Err(error!(Unsupported, "this ANGLE was built without {platform}"));
        }
        Platform::Xlib | Platform::Wayland | Platform::Gbm | Platform::Surfaceless => {
            list.set(NATIVE_PLATFORM_TYPE, platform.token());
        }
        _ => return Err(error!(Unsupported, "ANGLE has no back ends for a {platform} display")),
    }
    Ok(list)
}
