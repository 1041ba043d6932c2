//! From SVG to the format that a file's extension names.

use crate::error::{Error, Result, bail, error};
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg;
use std::path::PathBuf;

const FONT: &[u8] = include_bytes!("../../data/DejaVuSans.ttf");
/// Twice the layout's size gives about 270 dpi across a page.
const PIXELS_PER_UNIT: f32 = 2.0;

#[derive(Debug, Clone, Copy)]
enum Kind {
    Svg,
    Png,
    Jpeg,
    Pdf,
}

#[derive(Debug, Clone)]
pub(crate) struct ImageFile {
    pub path: PathBuf,
    kind: Kind,
}

impl std::str::FromStr for ImageFile {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let kind = match text.rsplit_once('.').unwrap_or_default().1.to_lowercase().as_str() {
            "svg" => Kind::Svg,
            "png" => Kind::Png,
            "jpg" | "jpeg" => Kind::Jpeg,
            "pdf" => Kind::Pdf,
            _ => bail!("a figure's name must end in .svg, .png, .jpg or .pdf"),
        };
        Ok(Self { path: text.into(), kind })
    }
}

impl ImageFile {
    pub(super) fn encode(&self, svg: String) -> Result<Vec<u8>> {
        let fault = |cause: &dyn std::fmt::Display| error!("cannot draw {}: {cause}", self.path.display());
        let tree = || {
            let mut options = usvg::Options::default();
            options.fontdb_mut().load_font_data(FONT.to_vec());
            usvg::Tree::from_str(&svg, &options).map_err(|cause| fault(&cause))
        };
        let pixels = || {
            let tree = tree()?;
            let [width, height] =
                [tree.size().width(), tree.size().height()].map(|size| (size * PIXELS_PER_UNIT) as u16);
            let mut pixmap = Pixmap::new(width.into(), height.into()).ok_or_else(|| fault(&"the figure is empty"))?;
            resvg::render(&tree, Transform::from_scale(PIXELS_PER_UNIT, PIXELS_PER_UNIT), &mut pixmap.as_mut());
            Result::Ok((pixmap, width, height))
        };
        match self.kind {
            Kind::Svg => Ok(svg.into_bytes()),
            Kind::Pdf => {
                svg2pdf::to_pdf(&tree()?, Default::default(), Default::default()).map_err(|cause| fault(&cause))
            }
            Kind::Png => pixels()?.0.encode_png().map_err(|cause| fault(&cause)),
            Kind::Jpeg => {
                let ((pixmap, width, height), mut bytes) = (pixels()?, Vec::new());
                let encoder = jpeg_encoder::Encoder::new(&mut bytes, 92);
                encoder
                    .encode(pixmap.data(), width, height, jpeg_encoder::ColorType::Rgba)
                    .map_err(|cause| fault(&cause))?;
                Ok(bytes)
            }
        }
    }
}
