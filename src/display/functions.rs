//! Selects the core, KHR or EXT form of each group of functions, once for each display.

use std::sync::OnceLock;

use egl_sys::*;

use super::Display;
use crate::{
    Error, Result,
    client::{Outcome, Scope, messages},
    raw::{
        Core15, ExtSwapBuffersWithDamage, KhrFenceSync, KhrImageBase, KhrPartialUpdate,
        KhrReusableSync, KhrSwapBuffersWithDamage, KhrWaitSync,
    },
};

/// A function whose core and KHR forms have different signatures. Usually the core form takes
/// `EGLAttrib` where the KHR form takes `EGLint`.
#[derive(Clone, Copy)]
pub(crate) enum Form<Core, Khr> {
    Core(Core),
    Khr(Khr),
}

/// Either form of `eglCreateSync`. The attribute list must be null, because the two forms disagree
/// on its element type.
pub(crate) type CreateFence =
    unsafe extern "system" fn(EGLDisplay, EGLenum, *const EGLAttrib) -> EGLSync;

fn without_list(create: Form<PFNEGLCREATESYNCPROC, PFNEGLCREATESYNCKHRPROC>) -> CreateFence {
    match create {
        Form::Core(create) => create,
        // SAFETY: the two signatures differ only in the type that the list pointer points to, so
        // they have the same ABI.
        Form::Khr(create) => unsafe {
            std::mem::transmute::<PFNEGLCREATESYNCKHRPROC, CreateFence>(create)
        },
    }
}

#[derive(Clone, Copy)]
pub(crate) struct SyncFunctions {
    pub(crate) create: Form<PFNEGLCREATESYNCPROC, PFNEGLCREATESYNCKHRPROC>,
    pub(crate) destroy: PFNEGLDESTROYSYNCPROC,
    pub(crate) client_wait: PFNEGLCLIENTWAITSYNCPROC,
    pub(crate) server_wait: Option<PFNEGLWAITSYNCPROC>,
    pub(crate) attribute: Form<PFNEGLGETSYNCATTRIBPROC, PFNEGLGETSYNCATTRIBKHRPROC>,
    /// Whether fences can be created. This is false if the functions come only from
    /// `EGL_KHR_reusable_sync`.
    pub(crate) fences: bool,
}

impl<Core, Khr> Form<Core, Khr> {
    /// Returns `core` if this is the core form, and otherwise `khr`.
    #[inline]
    pub(crate) fn name(&self, core: &'static str, khr: &'static str) -> &'static str {
        if matches!(self, Self::Core(_)) { core } else { khr }
    }
}

impl SyncFunctions {
    /// Creates a sync object with at most one attribute. Returns the name of the EGL function and
    /// its unchecked result.
    ///
    /// # Safety
    ///
    /// These functions must have been selected for `display`. The attribute's value must be valid
    /// for its key.
    pub(crate) unsafe fn create(
        &self,
        display: EGLDisplay,
        kind: EGLint,
        attribute: Option<[EGLint; 2]>,
    ) -> (&'static str, EGLSync) {
        let narrow = attribute.map_or([EGL_NONE; 3], |[key, value]| [key, value, EGL_NONE]);
        let (wide, kind) = (narrow.map(|item| item as EGLAttrib), kind as EGLenum);
        // SAFETY: the caller guarantees that the functions belong to `display` and that the
        // attribute is valid. Each list ends with `EGL_NONE`.
        unsafe {
            match self.create {
                Form::Core(create) => ("eglCreateSync", create(display, kind, wide.as_ptr())),
                Form::Khr(create) => ("eglCreateSyncKHR", create(display, kind, narrow.as_ptr())),
            }
        }
    }

    /// Reads an attribute of a sync object. Returns the unchecked result of the call, and the
    /// value.
    ///
    /// # Safety
    ///
    /// These functions must have been selected for `display`. `sync` must belong to `display`,
    /// unless the driver is known to validate the handle.
    #[inline]
    pub(crate) unsafe fn attribute(
        &self,
        display: EGLDisplay,
        sync: EGLSync,
        key: EGLint,
    ) -> (EGLBoolean, EGLint) {
        let (mut wide, mut narrow);
        // SAFETY: the caller guarantees that `display` and `sync` can be passed to these functions.
        // Each form writes to a local of the width that it expects.
        unsafe {
            match self.attribute {
                Form::Core(get) => {
                    wide = 0;
                    (get(display, sync, key, &mut wide), wide as EGLint)
                }
                Form::Khr(get) => {
                    narrow = 0;
                    (get(display, sync, key, &mut narrow), narrow)
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ImageFunctions {
    pub(crate) create: Form<PFNEGLCREATEIMAGEPROC, PFNEGLCREATEIMAGEKHRPROC>,
    pub(crate) destroy: PFNEGLDESTROYIMAGEPROC,
}

/// The functions that may be called in every frame. They are looked up in advance, so that a frame
/// does not search the extension list.
#[derive(Clone, Copy)]
pub(crate) struct FrameFunctions {
    /// Creates a fence without attributes. The core and KHR forms are interchangeable for that.
    pub(crate) create_fence: Option<CreateFence>,
    #[cfg(unix)]
    pub(crate) native_fences: Option<crate::raw::AndroidNativeFenceSync>,
    pub(crate) swap_with_damage: Option<PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC>,
    pub(crate) partial_update: Option<KhrPartialUpdate>,
    pub(crate) has_age: bool,
}

pub(super) struct SelectedFunctions {
    sync: Option<SyncFunctions>,
    frame: FrameFunctions,
    image: OnceLock<Option<ImageFunctions>>,
}

impl SelectedFunctions {
    pub(super) fn new(scope: Scope<'_>) -> Self {
        let (sync, partial_update) = (Self::choose_sync(scope), scope.optional_table());
        let create_fence = sync.filter(|sync| sync.fences).map(|sync| without_list(sync.create));
        let khr_damage = scope.optional_table::<KhrSwapBuffersWithDamage>();
        let ext_damage = || scope.optional_table::<ExtSwapBuffersWithDamage>();
        let frame = FrameFunctions {
            create_fence,
            #[cfg(unix)]
            native_fences: scope.optional_table(),
            swap_with_damage: khr_damage
                .map(|khr| khr.eglSwapBuffersWithDamageKHR)
                .or_else(|| Some(ext_damage()?.eglSwapBuffersWithDamageEXT)),
            partial_update,
            has_age: partial_update.is_some() || scope.lists("EGL_EXT_buffer_age"),
        };
        Self { sync, frame, image: OnceLock::new() }
    }

    fn choose_sync(scope: Scope<'_>) -> Option<SyncFunctions> {
        if let Some(core) = scope.optional_table::<Core15>() {
            return Some(SyncFunctions {
                create: Form::Core(core.eglCreateSync),
                destroy: core.eglDestroySync,
                client_wait: core.eglClientWaitSync,
                server_wait: Some(core.eglWaitSync),
                attribute: Form::Core(core.eglGetSyncAttrib),
                fences: true,
            });
        }
        // SAFETY: the two signatures differ only in whether the 32-bit result is signed.
        let as_core = |khr: KhrWaitSync| unsafe {
            std::mem::transmute::<PFNEGLWAITSYNCKHRPROC, PFNEGLWAITSYNCPROC>(khr.eglWaitSyncKHR)
        };
        let server_wait = scope.optional_table().map(as_core);
        macro_rules! from {
            ($table:ty, fences: $fences:literal) => {
                scope.optional_table::<$table>().map(|khr| SyncFunctions {
                    create: Form::Khr(khr.eglCreateSyncKHR),
                    destroy: khr.eglDestroySyncKHR,
                    client_wait: khr.eglClientWaitSyncKHR,
                    server_wait,
                    attribute: Form::Khr(khr.eglGetSyncAttribKHR),
                    fences: $fences,
                })
            };
        }
        from!(KhrFenceSync, fences: true).or_else(|| from!(KhrReusableSync, fences: false))
    }
}

impl Display {
    #[inline]
    pub(crate) fn sync_functions(&self) -> Option<&SyncFunctions> {
        self.0.functions.sync.as_ref()
    }

    #[inline]
    pub(crate) fn frame_functions(&self) -> &FrameFunctions {
        &self.0.functions.frame
    }

    pub(crate) fn image_functions(&self) -> Result<ImageFunctions> {
        let choose = || {
            let core = self.scope().optional_table::<Core15>();
            let core = core.map(|core| (Form::Core(core.eglCreateImage), core.eglDestroyImage));
            let (create, destroy) = core.or_else(|| {
                let khr = self.scope().optional_table::<KhrImageBase>()?;
                Some((Form::Khr(khr.eglCreateImageKHR), khr.eglDestroyImageKHR))
            })?;
            Some(ImageFunctions { create, destroy })
        };
        self.0
            .functions
            .image
            .get_or_init(choose)
            .ok_or_else(|| self.lacks("an image", "EGL_KHR_image_base"))
    }

    /// Works like [`check`](Self::check) for a call on a sync object. `names` holds the core name
    /// and the KHR name of the function.
    #[inline]
    pub(crate) fn check_sync<T: Outcome>(
        &self,
        names: &'static [&'static str; 2],
        outcome: T,
    ) -> Result<T> {
        if outcome.is_failure() {
            return Err(self.failure(self.sync_name(names)));
        }
        messages::deliver();
        Ok(outcome)
    }

    /// Returns the core name or the KHR name, depending on which sync functions the display uses.
    #[cold]
    pub(crate) fn sync_name(&self, [core, khr]: &[&'static str; 2]) -> &'static str {
        self.sync_functions().map_or(core, |functions| functions.create.name(core, khr))
    }

    /// Returns the error for a missing `feature` that needs EGL 1.5 or `extension`.
    #[cold]
    pub(crate) fn lacks(&self, feature: &str, extension: &str) -> Error {
        let version = self.version();
        let state = if self.extensions().contains(extension) {
            "lacks its functions"
        } else {
            "does not list it"
        };
        error!(
            Unsupported,
            "{feature} needs EGL 1.5 or {extension}; this display is {version}, and {state}"
        )
    }
}
