//! Small GeoTIFFs with any tags, written without the code that reads them.

use std::collections::BTreeMap;

use autosim_files::FileError;
use autosim_terrain::Dem;

/// A GeoTIFF of 32 by 32 samples of 1000, in 16 bits.
pub struct Tiff {
    /// The type, count and bytes of each tag.
    tags: BTreeMap<u16, (u16, usize, Vec<u8>)>,
}

impl Tiff {
    /// In one strip, with keys that hold a code, and keys that hold numbers.
    pub fn new([x, y]: [f64; 2], codes: &[(u16, u16)], numbers: &[(u16, &[f64])]) -> Self {
        let mut keys: Vec<[u16; 4]> = codes.iter().map(|&(key, code)| [key, 0, 1, code]).collect();
        let mut doubles = vec![0.0];
        for (key, values) in numbers {
            keys.push([*key, 34736, values.len() as u16, doubles.len() as u16]);
            doubles.extend(*values);
        }
        keys.sort_unstable();
        keys.insert(0, [1, 1, 0, keys.len() as u16]);
        let image = [(256, 32), (257, 32), (258, 16), (259, 1), (262, 1), (273, 8), (279, 2048)];
        let empty = Self { tags: BTreeMap::new() };
        let tiff = image.into_iter().fold(empty, |tiff, (tag, value)| tiff.shorts(tag, &[value]));
        tiff.shorts(34735, &keys.concat())
            .doubles(34736, &doubles)
            .doubles(33550, &[0.01, 0.01, 0.0])
            .doubles(33922, &[16.0, 16.0, 0.0, x, y, 0.0])
    }

    pub fn shorts(mut self, tag: u16, values: &[u16]) -> Self {
        self.tags.insert(
            tag,
            (3, values.len(), values.iter().flat_map(|it| it.to_le_bytes()).collect()),
        );
        self
    }

    pub fn doubles(mut self, tag: u16, values: &[f64]) -> Self {
        self.tags.insert(
            tag,
            (12, values.len(), values.iter().flat_map(|it| it.to_le_bytes()).collect()),
        );
        self
    }

    pub fn text(mut self, tag: u16, text: &str) -> Self {
        self.tags.insert(tag, (2, text.len() + 1, [text.as_bytes(), &[0]].concat()));
        self
    }

    pub fn without(mut self, tags: &[u16]) -> Self {
        self.tags.retain(|tag, _| !tags.contains(tag));
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.bytes_with(&[])
    }

    /// With later images, which share the bytes of the samples.
    pub fn bytes_with(&self, later: &[Self]) -> Vec<u8> {
        let mut file = [b"II*\0\0\0\0\0", &1000_u16.to_le_bytes().repeat(1024)[..]].concat();
        let mut link = 4;
        for image in [self].into_iter().chain(later) {
            image.append_to(&mut file, link);
            link = file.len() - 4;
        }
        file
    }

    fn append_to(&self, file: &mut Vec<u8>, link: usize) {
        let mut directory = (self.tags.len() as u16).to_le_bytes().to_vec();
        for (tag, (kind, count, bytes)) in &self.tags {
            directory.extend([tag, kind].map(|it| it.to_le_bytes()).concat());
            directory.extend((*count as u32).to_le_bytes());
            if bytes.len() <= 4 {
                directory.extend(bytes.iter().chain(&[0; 4]).take(4));
            } else {
                directory.extend((file.len() as u32).to_le_bytes());
                file.extend(bytes);
            }
        }
        let start = file.len() as u32;
        file[link..link + 4].copy_from_slice(&start.to_le_bytes());
        file.extend([directory, vec![0; 4]].concat());
    }

    pub fn read(&self) -> Result<Dem, FileError> {
        crate::decode_all(&[("a.tif", &self.bytes())])
    }
}
