//! Gzip data: one member or several, with the zeros that tapes and block devices pad them with.

use flate2::bufread::GzDecoder;
use std::io::{self, Read};

pub(crate) const MAGIC: &[u8] = &[0x1f, 0x8b];

/// Reads the members one after another.
pub(crate) struct Members<'a>(GzDecoder<&'a [u8]>);

impl<'a> Members<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(GzDecoder::new(bytes))
    }
}

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.0.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let rest = *self.0.get_ref();
            match rest.iter().position(|&byte| byte != 0).map(|start| &rest[start..]) {
                None => return Ok(0),
                Some(next) if next.starts_with(MAGIC) => *self = Self::new(next),
                Some(next) => {
                    let message = format!("its last {} bytes are neither gzip nor padding", next.len());
                    return Err(io::Error::new(io::ErrorKind::InvalidData, message));
                }
            }
        }
    }
}
