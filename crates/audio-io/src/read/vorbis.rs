//! Vorbis of more than two channels, through Lewton. Symphonia 0.6 undoes chained channel couplings
//! in the wrong order, which garbles 5.1.

use anyhow::{Context, Result};
use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::packet::Packet;

use crate::Block;

const IDENT_BYTES: usize = 30;

/// For three to eight channels: Vorbis's channel at each place of WAV's order.
const ORDERS: [&[usize]; 6] = [
    &[0, 2, 1],
    &[0, 1, 2, 3],
    &[0, 2, 1, 3, 4],
    &[0, 2, 1, 5, 3, 4],
    &[0, 2, 1, 6, 5, 3, 4],
    &[0, 2, 1, 7, 5, 6, 3, 4],
];

pub struct SurroundVorbis {
    ident: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
    order: &'static [usize],
}

impl SurroundVorbis {
    /// From the identification and setup headers, end to end. None for other channel counts.
    pub fn new(headers: &[u8]) -> Result<Option<Self>> {
        let (ident, setup) =
            headers.split_at_checked(IDENT_BYTES).context("damaged: no Vorbis headers")?;
        let ident = read_header_ident(ident).context("damaged")?;
        let Some(order) =
            usize::from(ident.audio_channels).checked_sub(3).and_then(|index| ORDERS.get(index))
        else {
            return Ok(None);
        };
        let setup =
            read_header_setup(setup, ident.audio_channels, (ident.blocksize_0, ident.blocksize_1))
                .context("damaged")?;
        Ok(Some(Self { ident, setup, overlap: PreviousWindowRight::new(), order }))
    }

    pub fn decode(&mut self, packet: &Packet) -> Result<Block> {
        let channels: Block =
            read_audio_packet_generic(&self.ident, &self.setup, &packet.data, &mut self.overlap)
                .context("damaged")?;
        let end = channels[0].len().saturating_sub(packet.trim_end.get() as usize);
        let start = end.min(packet.trim_start.get() as usize);
        Ok(self.order.iter().map(|&channel| channels[channel][start..end].to_vec()).collect())
    }
}
