//! Colours and dashes. Curves differ in both, so that colour-blind readers can tell them apart.

/// Red, green and blue.
pub type Colour = [u8; 3];

/// Okabe and Ito's colours.
const PALETTE: [Colour; 7] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [0, 0, 0], [204, 121, 167], [230, 159, 0], [86, 180, 233]];
/// Dash and gap, in pixels.
const DASHES: [[u32; 2]; 4] = [[0, 0], [7, 4], [2, 3], [13, 4]];
/// Stops of the viridis scale, which brightens steadily and so reads without colour too.
const SCALE: [Colour; 5] = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

/// The colour of a panel's curve at this place.
pub fn colour(index: usize) -> Colour {
    PALETTE[index % PALETTE.len()]
}

/// Its dash and gap, which are 0 for a solid line.
pub fn dashes(index: usize) -> [u32; 2] {
    DASHES[index % DASHES.len()]
}

/// The colour behind a stretch that misses a target.
#[cfg(feature = "charts")]
pub const MISS: Colour = [230, 159, 0];

/// The colour of a bar, which tells a simulated value from a computed one.
pub fn bar(is_simulated: bool) -> Colour {
    colour(usize::from(is_simulated))
}

/// The colour of a heat map, at this share of the way from its lowest value to its highest.
pub fn heat(share: f64) -> Colour {
    let position = share.clamp(0.0, 1.0) * (SCALE.len() - 1) as f64;
    let stop = (position as usize).min(SCALE.len() - 2);
    [0, 1, 2].map(|channel| {
        let from = f64::from(SCALE[stop][channel]);
        let to = f64::from(SCALE[stop + 1][channel]);
        (from + (to - from) * (position - stop as f64)) as u8
    })
}
