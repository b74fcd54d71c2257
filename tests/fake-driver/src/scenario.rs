//! Scenarios: words such as `version=1.4 display-=EGL_KHR_fence_sync quirks=no_error_code`.
//!
//! Each key holds a list. `=` replaces it, `+=` adds to it and `-=` takes from it. The word `old`
//! stands for several others, as do `jetson`, which has every stream extension, and the names of the
//! [real devices](crate::profiles).
//!
//! | key | holds |
//! |---|---|
//! | `client`, `display`, `gl` | extension names; a `client` of `none` refuses the query |
//! | `client_version`, `version` | EGL versions; a `client_version` of `none` refuses the query |
//! | `vendor` | the vendor of displays |
//! | `driver`, `renderer` | the name that `EGL_MESA_query_driver` gives, and `GL_RENDERER` |
//! | `window_size` | the width and height of every window |
//! | `gles` | the highest OpenGL ES version |
//! | `lookup` | what `eglGetProcAddress` gives where it need not answer: `junk` or `null` |
//! | `missing` | functions that it does not have |
//! | `devices` | `gpu`, `software` or `cpu`, each with options such as `:broken`, `:old`, `:cuda=1`, `:cuda=hidden`, `:node=PATH`, `:private` |
//! | `broken` | the platforms, `surfaceless` or `default`, that cannot be initialised |
//! | `windowless_configs` | the configs that refuse a window, as one of two twins does |
//! | `off_screen_configs` | the configs that have no window bit |
//! | `ignored` | the attributes, as decimal numbers, that are accepted and have no effect |
//! | `count` | what every enumeration reports in place of the true count |
//! | `null_gl` | the GL strings, such as `0x1F01`, that are NULL |
//! | `crashes`, `hangs` | functions that do so |
//! | `quirks` | faults and oddities, each explained where it takes effect |

use std::collections::HashMap;

const MODERN: &str = "
    client=EGL_EXT_client_extensions,EGL_KHR_client_get_all_proc_addresses,EGL_EXT_platform_base
    client+=EGL_EXT_device_enumeration,EGL_EXT_device_query,EGL_EXT_platform_device,EGL_KHR_debug
    client+=EGL_MESA_platform_surfaceless,EGL_KHR_platform_gbm,EGL_KHR_platform_wayland
    client+=EGL_KHR_platform_x11,EGL_EXT_platform_xcb
    display=EGL_KHR_create_context,EGL_KHR_surfaceless_context,EGL_KHR_no_config_context
    display+=EGL_EXT_create_context_robustness,EGL_IMG_context_priority
    display+=EGL_KHR_fence_sync,EGL_KHR_wait_sync,EGL_KHR_reusable_sync,EGL_ANDROID_native_fence_sync
    display+=EGL_KHR_image_base,EGL_KHR_gl_texture_2D_image,EGL_EXT_image_dma_buf_import
    display+=EGL_EXT_image_dma_buf_import_modifiers,EGL_MESA_image_dma_buf_export
    display+=EGL_WL_bind_wayland_display,EGL_KHR_swap_buffers_with_damage,EGL_KHR_partial_update
    gl=GL_OES_EGL_image,GL_OES_EGL_image_external
    client_version=1.5 version=1.5 gles=3.2 lookup=junk devices=gpu vendor=Fakes driver=fake";

const OLD: &str = "client=none client_version=none version=1.4 display= gles=2.0 lookup=null";

const JETSON: &str = "
    client-=EGL_MESA_platform_surfaceless devices=gpu:cuda=0:node=drm-nvdc
    display+=EGL_KHR_stream,EGL_KHR_stream_fifo,EGL_NV_stream_attrib,EGL_EXT_stream_acquire_mode
    display+=EGL_KHR_stream_producer_eglsurface,EGL_KHR_stream_consumer_gltexture,EGL_EXT_sync_reuse
    display+=EGL_NV_stream_consumer_gltexture_yuv,EGL_NV_stream_consumer_eglimage
    display+=EGL_EXT_output_base,EGL_EXT_output_drm,EGL_EXT_output_openwf
    display+=EGL_EXT_stream_consumer_egloutput,EGL_NV_output_drm_flip_event
    display+=EGL_KHR_stream_cross_process_fd,EGL_NV_stream_remote,EGL_NV_stream_socket
    display+=EGL_NV_stream_socket_unix,EGL_NV_stream_socket_inet,EGL_NV_stream_cross_process
    display+=EGL_NV_stream_cross_partition,EGL_NV_stream_cross_system,EGL_KHR_stream_attrib
    display+=EGL_NV_stream_cross_object,EGL_NV_stream_cross_display,EGL_EXT_gl_colorspace_bt2020_pq
    display+=EGL_NV_stream_metadata,EGL_NV_stream_reset,EGL_NV_stream_flush,EGL_NV_stream_sync
    display+=EGL_NV_stream_fifo_next,EGL_NV_stream_fifo_synchronous,EGL_NV_stream_origin
    display+=EGL_NV_stream_frame_limits,EGL_NV_stream_dma,EGL_NV_system_time,EGL_NV_cuda_event
    display+=EGL_NV_stream_consumer_eglimage_use_scanout_attrib,EGL_NV_triple_buffer
    display+=EGL_NV_quadruple_buffer,EGL_NV_robustness_video_memory_purge";

#[derive(Default)]
pub struct Scenario(HashMap<String, Vec<String>>);

impl Scenario {
    pub fn from_environment() -> Self {
        let mut scenario = Self::default();
        scenario.apply(MODERN);
        scenario.apply(&std::env::var("FAKE_EGL").unwrap_or_default());
        scenario
    }

    pub fn apply(&mut self, words: &str) {
        for word in words.split_whitespace() {
            let Some((key, items)) = word.split_once('=') else {
                self.apply(match word {
                    "old" => OLD,
                    "jetson" => JETSON,
                    _ => crate::profiles::profile(word).unwrap_or_else(|| {
                        violation!("the scenario has the unknown word `{word}`")
                    }),
                });
                continue;
            };
            let items = items.split(',').filter(|item| !item.is_empty()).map(str::to_owned);
            let list = self.0.entry(key.trim_end_matches(['+', '-']).into()).or_default();
            match key.chars().last() {
                Some('+') => list.extend(items),
                Some('-') => items.for_each(|item| list.retain(|known| *known != item)),
                _ => *list = items.collect(),
            }
        }
    }

    pub fn list(&self, key: &str) -> &[String] {
        self.0.get(key).map_or(&[], Vec::as_slice)
    }

    pub fn value(&self, key: &str) -> &str {
        self.list(key).first().map_or("", String::as_str)
    }

    pub fn has(&self, key: &str, item: &str) -> bool {
        self.list(key).iter().any(|known| known == item)
    }

    /// The value of an option of the device at `index`, which is empty for a plain word.
    pub fn device_option(&self, index: usize, name: &str) -> Option<&str> {
        let mut options = self.list("devices").get(index)?.split(':');
        options
            .find_map(|option| option.strip_prefix(name))
            .map(|value| value.trim_start_matches('='))
    }
}
