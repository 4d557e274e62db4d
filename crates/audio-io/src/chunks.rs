//! The chunks that WAV and AIFF files are made of.

use std::io::{self, Read, Seek, SeekFrom};

/// The limit on the size of a file's chunks, apart from its audio.
pub const MAX_KEPT_BYTES: u64 = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    Little,
    Big,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chunk {
    pub id: [u8; 4],
    pub body: Vec<u8>,
}

/// The chunks on either side of a file's audio.
#[derive(Clone, Debug, Default)]
pub struct Chunks {
    pub before: Vec<Chunk>,
    pub after: Vec<Chunk>,
}

impl ByteOrder {
    /// Bytes beyond the end read as zero.
    pub fn number(self, bytes: &[u8], offset: usize, length: usize) -> u64 {
        let bytes = bytes.get(offset..offset + length).unwrap_or_default().iter();
        let push = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        match self {
            Self::Big => bytes.fold(0, push),
            Self::Little => bytes.rev().fold(0, push),
        }
    }
}

impl Chunk {
    pub fn new(id: &[u8; 4], body: impl Into<Vec<u8>>) -> Self {
        Self { id: *id, body: body.into() }
    }

    pub fn name(&self) -> String {
        String::from_utf8_lossy(&self.id).trim_end().into()
    }

    /// The chunk with its header, padded to an even length.
    pub fn to_bytes(&self, order: ByteOrder) -> Vec<u8> {
        let size = self.body.len() as u32;
        let size = if order == ByteOrder::Big { size.to_be_bytes() } else { size.to_le_bytes() };
        [&self.id[..], &size, &self.body, &[0][..self.body.len() % 2]].concat()
    }
}

impl Chunks {
    pub fn iter(&self) -> impl Iterator<Item = &Chunk> {
        self.before.iter().chain(&self.after)
    }

    pub fn find(&self, id: &[u8; 4]) -> Option<&Chunk> {
        self.iter().find(|chunk| &chunk.id == id)
    }

    pub fn retain_mut(&mut self, mut keep: impl FnMut(&mut Chunk) -> bool) {
        self.before.retain_mut(&mut keep);
        self.after.retain_mut(keep);
    }
}

pub fn to_bytes(chunks: &[Chunk], order: ByteOrder) -> Vec<u8> {
    chunks.iter().flat_map(|chunk| chunk.to_bytes(order)).collect()
}

/// Whether these bytes start with what could be a chunk's name.
pub fn starts_with_id(bytes: &[u8]) -> bool {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b" _-()".contains(byte);
    bytes.first_chunk::<4>().is_some_and(|id| id[0] != b' ' && id.iter().all(is_plain))
}

/// The whole chunks that `bytes` start with, and what is left.
pub fn split(mut bytes: &[u8], order: ByteOrder) -> (Vec<Chunk>, &[u8]) {
    let mut chunks = Vec::new();
    while let Some((header, rest)) = bytes.split_first_chunk::<8>()
        && starts_with_id(header)
        && let Some((body, rest)) = rest.split_at_checked(order.number(header, 4, 4) as usize)
    {
        chunks.push(Chunk::new(&[header[0], header[1], header[2], header[3]], body));
        // Some programs leave out the padding.
        let is_padded = body.len() % 2 == 1 && !starts_with_id(rest);
        bytes = rest.get(usize::from(is_padded)..).unwrap_or_default();
    }
    (chunks, bytes)
}

/// Reads all the chunks of an AIFF file except its audio.
pub fn of_aiff(file: &mut (impl Read + Seek)) -> io::Result<Chunks> {
    let mut chunks = Chunks::default();
    let mut side = &mut chunks.before;
    let mut room = MAX_KEPT_BYTES;
    let mut position = 12;
    let mut header = [0; 8];
    while file.seek(SeekFrom::Start(position)).is_ok()
        && file.read_exact(&mut header).is_ok()
        && starts_with_id(&header)
    {
        let size = ByteOrder::Big.number(&header, 4, 4);
        position += 8 + size.next_multiple_of(2);
        if header.starts_with(b"SSND") {
            side = &mut chunks.after;
            continue;
        }
        room = room.checked_sub(size + 64).ok_or(io::Error::other("over 64 MB of metadata"))?;
        let mut body = Vec::new();
        file.take(size).read_to_end(&mut body)?;
        side.push(Chunk::new(&[header[0], header[1], header[2], header[3]], body));
    }
    Ok(chunks)
}
