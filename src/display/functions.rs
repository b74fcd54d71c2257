//! The core, KHR or EXT form of each group of functions, chosen once for a display.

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

/// A function whose two forms differ in signature: mostly `EGLAttrib` against `EGLint`.
#[derive(Clone, Copy)]
pub(crate) enum Form<Core, Khr> {
    Core(Core),
    Khr(Khr),
}

/// The last argument has to be null.
pub(crate) type CreateFence =
    unsafe extern "system" fn(EGLDisplay, EGLenum, *const EGLAttrib) -> EGLSync;

fn without_list(create: Form<PFNEGLCREATESYNCPROC, PFNEGLCREATESYNCKHRPROC>) -> CreateFence {
    match create {
        Form::Core(create) => create,
        // SAFETY: the two differ only in what the list's pointer points to.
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
    /// False where these come from EGL_KHR_reusable_sync alone.
    pub(crate) fences: bool,
}

impl<Core, Khr> Form<Core, Khr> {
    /// The name of a function of the same group, by the form that this one has.
    #[inline]
    pub(crate) fn name(&self, core: &'static str, khr: &'static str) -> &'static str {
        if matches!(self, Self::Core(_)) { core } else { khr }
    }
}

impl SyncFunctions {
    /// Gives the name of the call, and what it gave.
    ///
    /// # Safety
    ///
    /// They are the functions of `display`, and the attribute's value is valid for its key.
    pub(crate) unsafe fn create(
        &self,
        display: EGLDisplay,
        kind: EGLint,
        attribute: Option<[EGLint; 2]>,
    ) -> (&'static str, EGLSync) {
        let narrow = attribute.map_or([EGL_NONE; 3], |[key, value]| [key, value, EGL_NONE]);
        let (wide, kind) = (narrow.map(|item| item as EGLAttrib), kind as EGLenum);
        // SAFETY: the caller's promise, and each list is terminated.
        unsafe {
            match self.create {
                Form::Core(create) => ("eglCreateSync", create(display, kind, wide.as_ptr())),
                Form::Khr(create) => ("eglCreateSyncKHR", create(display, kind, narrow.as_ptr())),
            }
        }
    }

    /// Gives the outcome, and the value.
    ///
    /// # Safety
    ///
    /// They are the functions of `display`, and `sync` is its own or the driver's to check.
    #[inline]
    pub(crate) unsafe fn attribute(
        &self,
        display: EGLDisplay,
        sync: EGLSync,
        key: EGLint,
    ) -> (EGLBoolean, EGLint) {
        let (mut wide, mut narrow);
        // SAFETY: the caller's promise, and each form gets its own width.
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

/// What a frame may call, so that it need not search the list of extensions.
#[derive(Clone, Copy)]
pub(crate) struct FrameFunctions {
    /// For a fence with no list, where the two forms of the call are alike.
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
        // SAFETY: the two differ only in the sign of their result.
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

    /// As [`check`](Self::check), for a call on a sync object whose name depends on its form.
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

    /// The core name or the KHR one.
    #[cold]
    pub(crate) fn sync_name(&self, [core, khr]: &[&'static str; 2]) -> &'static str {
        self.sync_functions().map_or(core, |functions| functions.create.name(core, khr))
    }

    /// The error for a `feature` that EGL 1.5 or `extension` would give.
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
