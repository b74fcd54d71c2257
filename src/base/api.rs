//! The rendering APIs and OpenGL profiles that a context can have.

use std::fmt;

token_enum! {
    /// The rendering API of a context: OpenGL ES or desktop OpenGL. EGL calls this a client API.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let display = Egl::load()?.headless_display()?;
    /// assert_eq!(display.context().gles(2, 0).build()?.api(), Api::Gles);
    /// # Ok::<(), Error>(())
    /// ```
    pub enum Api {
        /// OpenGL ES.
        Gles = EGL_OPENGL_ES_API,
        /// Desktop OpenGL.
        Gl = EGL_OPENGL_API,
    }
}

impl fmt::Display for Api {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Gles => "OpenGL ES",
            Self::Gl => "OpenGL",
        })
    }
}

token_enum! {
    /// A profile of desktop OpenGL, which decides whether a context has the deprecated functions.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let display = Egl::load()?.headless_display()?;
    /// let context = display.context().gl(3, 3).profile(Profile::Core).build()?;
    /// # Ok::<(), Error>(())
    /// ```
    pub enum Profile {
        /// The core profile, which lacks the functions that OpenGL 3.0 deprecated.
        Core = EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT,
        /// The compatibility profile, which keeps the functions that OpenGL 3.0 deprecated.
        Compatibility = EGL_CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT,
    }
}
