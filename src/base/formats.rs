//! The `Fourcc` constants for the DRM formats whose memory layout this crate knows.

use super::fourcc::Fourcc;

macro_rules! formats {
    ($($name:ident = $code:literal,)+) => {
        impl Fourcc {
            $(
                #[doc = concat!("The pixel format `DRM_FORMAT_", stringify!($name), "`.")]
                pub const $name: Self = Self::from_code(*$code);
            )+

            #[cfg(all(test, unix))]
            pub(crate) const NAMED: &[(&str, Self)] = &[$((stringify!($name), Self::$name)),+];
        }
    };
}

formats! {
    C1 = b"C1  ", C2 = b"C2  ", C4 = b"C4  ", C8 = b"C8  ", D1 = b"D1  ", D2 = b"D2  ",
    D4 = b"D4  ", D8 = b"D8  ", R1 = b"R1  ", R2 = b"R2  ", R4 = b"R4  ", R8 = b"R8  ",
    R10 = b"R10 ", R12 = b"R12 ", R16 = b"R16 ", RG88 = b"RG88", GR88 = b"GR88", RG1616 = b"RG32",
    GR1616 = b"GR32", RGB332 = b"RGB8", BGR233 = b"BGR8", XRGB4444 = b"XR12", XBGR4444 = b"XB12",
    RGBX4444 = b"RX12", BGRX4444 = b"BX12", ARGB4444 = b"AR12", ABGR4444 = b"AB12",
    RGBA4444 = b"RA12", BGRA4444 = b"BA12", XRGB1555 = b"XR15", XBGR1555 = b"XB15",
    RGBX5551 = b"RX15", BGRX5551 = b"BX15", ARGB1555 = b"AR15", ABGR1555 = b"AB15",
    RGBA5551 = b"RA15", BGRA5551 = b"BA15", RGB565 = b"RG16", BGR565 = b"BG16", RGB888 = b"RG24",
    BGR888 = b"BG24", XRGB8888 = b"XR24", XBGR8888 = b"XB24", RGBX8888 = b"RX24",
    BGRX8888 = b"BX24", ARGB8888 = b"AR24", ABGR8888 = b"AB24", RGBA8888 = b"RA24",
    BGRA8888 = b"BA24", XRGB2101010 = b"XR30", XBGR2101010 = b"XB30", RGBX1010102 = b"RX30",
    BGRX1010102 = b"BX30", ARGB2101010 = b"AR30", ABGR2101010 = b"AB30", RGBA1010102 = b"RA30",
    BGRA1010102 = b"BA30", XRGB16161616 = b"XR48", XBGR16161616 = b"XB48", ARGB16161616 = b"AR48",
    ABGR16161616 = b"AB48", XRGB16161616F = b"XR4H", XBGR16161616F = b"XB4H",
    ARGB16161616F = b"AR4H", ABGR16161616F = b"AB4H", AXBXGXRX106106106106 = b"AB10",
    YUYV = b"YUYV", YVYU = b"YVYU", UYVY = b"UYVY", VYUY = b"VYUY", AYUV = b"AYUV",
    AVUY8888 = b"AVUY", XYUV8888 = b"XYUV", XVUY8888 = b"XVUY", VUY888 = b"VU24", Y210 = b"Y210",
    Y212 = b"Y212", Y216 = b"Y216", Y410 = b"Y410", Y412 = b"Y412", Y416 = b"Y416",
    XVYU2101010 = b"XV30", XVYU12_16161616 = b"XV36", XVYU16161616 = b"XV48", XRGB8888_A8 = b"XRA8",
    XBGR8888_A8 = b"XBA8", RGBX8888_A8 = b"RXA8", BGRX8888_A8 = b"BXA8", RGB888_A8 = b"R8A8",
    BGR888_A8 = b"B8A8", RGB565_A8 = b"R5A8", BGR565_A8 = b"B5A8", NV12 = b"NV12", NV21 = b"NV21",
    NV16 = b"NV16", NV61 = b"NV61", NV24 = b"NV24", NV42 = b"NV42", NV15 = b"NV15", P210 = b"P210",
    P010 = b"P010", P012 = b"P012", P016 = b"P016", P030 = b"P030", Q410 = b"Q410", Q401 = b"Q401",
    YUV410 = b"YUV9", YVU410 = b"YVU9", YUV411 = b"YU11", YVU411 = b"YV11", YUV420 = b"YU12",
    YVU420 = b"YV12", YUV422 = b"YU16", YVU422 = b"YV16", YUV444 = b"YU24", YVU444 = b"YV24",
    R16F = b"R  H", GR1616F = b"GR H", BGR161616F = b"BGRH", R32F = b"R  F", GR3232F = b"GR F",
    BGR323232F = b"BGRF", ABGR32323232F = b"AB8F", RGB161616 = b"RG48", BGR161616 = b"BG48",
    NV20 = b"NV20", NV30 = b"NV30", S010 = b"S010", S012 = b"S012", S016 = b"S016", S210 = b"S210",
    S212 = b"S212", S216 = b"S216", S410 = b"S410", S412 = b"S412", S416 = b"S416",
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    #[ignore = "needs libdrm-dev: run `scripts/test abi`"]
    fn each_name_has_the_code_of_the_system_s_header() {
        let header = std::fs::read_to_string("/usr/include/libdrm/drm_fourcc.h").unwrap();
        let code_of = |name: &str| {
            let name = format!("DRM_FORMAT_{name}");
            let line = header.lines().find(|line| line.split_whitespace().nth(1) == Some(&name))?;
            Some(String::from_iter(line.split('\'').skip(1).step_by(2).take(4)))
        };
        // Debian 12's header lacks the newest formats.
        let known = Fourcc::NAMED.iter().filter_map(|(name, ours)| Some((code_of(name)?, ours)));
        assert!(
            known.inspect(|(theirs, ours)| assert_eq!(*theirs, ours.to_string())).count() > 100
        );
    }
}
