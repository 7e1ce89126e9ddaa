use proptest::prelude::*;
use servy::storage::CleanImage;

const PICTURES: [&[u8]; 4] = [
    include_bytes!("../../../../tests/pictures/located.jpeg"),
    include_bytes!("../../../../tests/pictures/located.png"),
    include_bytes!("../../../../tests/pictures/located.webp"),
    include_bytes!("../../../../tests/pictures/located.gif"),
];

fn has(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

#[test]
fn metadata_goes_and_the_orientation_the_colours_and_the_loop_stay() {
    let cleaned = PICTURES.map(|picture| {
        assert!(has(picture, b"Secret"));
        let image = CleanImage::of(&[picture, b"Secret film"].concat());
        assert!(image.is_whole());
        image.into_bytes()
    });
    for bytes in &cleaned {
        assert!(!has(bytes, b"Secret"));
        assert_eq!(&CleanImage::of(bytes).into_bytes(), bytes);
    }
    let only_upright = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let [jpeg, png, webp, gif] = cleaned;
    assert!(
        [&jpeg, &png, &webp]
            .iter()
            .all(|bytes| has(bytes, only_upright))
    );
    assert!(has(&jpeg, b"ICC_PROFILE") && has(&gif, b"NETSCAPE"));
    assert_eq!(webp[4..8], (webp.len() as u32 - 8).to_le_bytes());
}

#[test]
fn no_start_of_a_picture_is_whole() {
    for picture in PICTURES {
        for length in 0..picture.len() {
            assert!(
                !CleanImage::of(&picture[..length]).is_whole(),
                "{length} of {}",
                picture.len()
            );
        }
    }
}

#[test]
fn a_picture_that_is_cut_short_loses_its_metadata_too() {
    let [jpeg, ..] = PICTURES;
    let cleaned = CleanImage::of(&jpeg[..jpeg.len() - 20]).into_bytes();
    assert!(
        !has(&cleaned, b"Secret") && cleaned.ends_with(&jpeg[jpeg.len() - 30..jpeg.len() - 20])
    );
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn a_damaged_picture_that_passes_is_clean_after_one_pass(
        which in 0..PICTURES.len(),
        changes in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..6),
    ) {
        let mut bytes = PICTURES[which].to_vec();
        for (place, value) in changes {
            *place.get_mut(&mut bytes) = value;
        }
        let once = CleanImage::of(&bytes);
        if once.is_whole() {
            let once = once.into_bytes();
            prop_assert_eq!(CleanImage::of(&once).into_bytes(), once);
        }
    }
}
