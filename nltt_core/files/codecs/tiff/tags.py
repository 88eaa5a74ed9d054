"""The codes of TIFF tags, grouped by what saving does with them."""

SUBFILE_TYPE, WIDTH, HEIGHT, COMPRESSION, PHOTOMETRIC, DESCRIPTION = 254, 256, 257, 259, 262, 270
STRIP_OFFSETS, STRIP_SIZES, TILE_OFFSETS, TILE_SIZES = 273, 279, 324, 325
X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT, PREDICTOR = 282, 283, 296, 317
SOFTWARE, TILE_WIDTH, TILE_HEIGHT, SUB_DIRECTORIES, EXTRA_SAMPLES = 305, 322, 323, 330, 338
XMP, IPTC, PHOTOSHOP, ICC, NODATA, DNG_VERSION = 700, 33723, 34377, 34675, 42113, 50706
PIXEL_SCALE, TIE_POINTS, TRANSFORMATION, GEO_KEYS, RATIONAL_POLYNOMIALS = (
    33550,
    33922,
    34264,
    34735,
    50844,
)
SAMPLES_PER_PIXEL, PLANAR, SAMPLE_FORMAT = 277, 284, 339
IMAGEJ_EXTRAS = (50838, 50839)

RESOLUTION = (X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT)
GEOREFERENCING = (
    PIXEL_SCALE,
    TIE_POINTS,
    TRANSFORMATION,
    GEO_KEYS,
    34736,
    34737,
    RATIONAL_POLYNOMIALS,
)
BLOCKS = (XMP, IPTC, PHOTOSHOP, ICC, NODATA)
"""Each is a field of Traits."""
EXIF = (
    *(269, DESCRIPTION, 271, 272, 274, 285, 301, SOFTWARE, 306, 315, 316, 318, 319, 33432),
    *(18246, 18249, 34665, 34853, 40091, 40092, 40093, 40094, 40095, 50341),
)
"""Those that an EXIF block in any format can hold."""
STORAGE = (
    *(WIDTH, HEIGHT, 258, COMPRESSION, PHOTOMETRIC, 266, STRIP_OFFSETS, 277, 278, STRIP_SIZES, 284),
    *(288, 289, 292, 293, PREDICTOR, 320, TILE_WIDTH, TILE_HEIGHT, TILE_OFFSETS, TILE_SIZES),
    *(SUB_DIRECTORIES, EXTRA_SAMPLES, 339, 347, *range(512, 522), 529, 530, 531, 532),
    *(32997, 32998, 50674),
)
"""How the samples are stored. A page that is written anew gets new ones."""
UNKEPT = {
    # Photoshop would open the layers, which are not repaired, in place of the picture.
    37724: "the Photoshop layers",
    # These hold offsets into the old file.
    **dict.fromkeys((33628, 33629, 33630, 33631), "the MetaMorph tags"),
    34412: "the Zeiss LSM tags",
    400: "the fax parameters",
}
"""Those that cannot be carried along, with the words for their loss."""
