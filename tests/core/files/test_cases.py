"""The public cases about files, each through the real command."""

import re

import av
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence, IptcImagePlugin
from scipy import ndimage

from nltt_core.files import read_photo
from tests.core.files.plates import is_magenta, pictures_in, shows


@pytest.fixture
def run(shared_data, nltt, tmp_path):
    """Repairs a case's file. Returns its path, the result's path and the messages."""

    def repair(case, name, *flags):
        source, output = shared_data / "cases" / case / name, tmp_path / name
        mask = source.with_name("mask.png")
        status, _, err = nltt(
            "inpaint",
            source,
            "--mask",
            mask,
            "-o",
            output,
            "--method",
            "biharmonic",
            "--overwrite",
            *flags,
        )
        assert status == 0, err
        return source, output, err

    return repair


def described(path, codes):
    with tifffile.TiffFile(path) as tiff:
        pages = [page.aspage() for page in tiff.pages]
        return [
            (page.shape, [str(page.tags[code].value) for code in codes if code in page.tags])
            for page in pages
        ]


def test_a_raw_file_is_refused(shared_data, nltt, tmp_path):
    status, _, err = nltt(
        "inpaint", shared_data / "cases/dng-thumbnail/in.dng", "--detect", "-o", tmp_path / "a.tif"
    )
    assert status == 2
    assert "Develop it first" in err


@pytest.mark.parametrize("name", ["in.webp", "jpeg.tif"])
def test_growth_is_told_and_a_lossy_file_has_about_the_old_size(run, name):
    assert "times its size" in run("file-growth", name)[2]
    source, output, err = run("file-growth", name, "--lossy")
    assert "times its size" not in err
    assert 0.8 < output.stat().st_size / source.stat().st_size < 1.25
    before, after = (np.asarray(Image.open(path), float) for path in (source, output))
    assert np.abs(after - before).mean() < 3


def test_text_painted_out_of_white_paper_leaves_no_trace(run):
    source, output, _ = run("jpeg-ghost", "in.jpg")
    hole = np.asarray(Image.open(source.with_name("mask.png"))) > 0
    assert np.ptp(np.asarray(Image.open(output))[hole]) <= 1


@pytest.mark.parametrize(
    "name",
    [
        "app-segment-preview.jpg",
        "exif-thumbnail-before-directory.jpg",
        "gain-map.jpg",
        "maker-note-preview.jpg",
        "motion-clip.jpg",
        "mpf-preview-beside-gain-map.jpg",
        "mpf-second-picture.jpg",
        "tiff-infrared-page.tif",
        "tiff-pyramid-unflagged.tif",
        "trailer-preview.jpg",
        "xmp-portrait-original.jpg",
        "xmp-thumbnail-extended.jpg",
    ],
)
def test_no_embedded_picture_shows_the_plate(run, name):
    source, output, err = run("embedded", name)
    hole = np.asarray(Image.open(source.with_name("mask.png"))) > 0
    plate = is_magenta(np.asarray(Image.open(source)))
    assert any(shows(picture, plate, hole) for picture in pictures_in(source.read_bytes()))
    assert not any(shows(picture, plate, hole) for picture in pictures_in(output.read_bytes()))
    assert b"ftyp" not in output.read_bytes()
    assert err.count("Left out") == (not name.startswith(("gain-map", "tiff")))


def test_a_gain_map_is_repaired(run):
    source, output, err = run("gain-map", "in.jpg")
    old, new = (list(pictures_in(path.read_bytes()))[1].astype(int) for path in (source, output))
    hole = np.asarray(Image.open(source.with_name("mask.png")).resize(old.shape[1::-1])) > 0
    far = ndimage.distance_transform_cdt(~hole) > 10
    np.testing.assert_array_equal(new[far], old[far])
    assert (new != old)[hole].any()
    assert "gain map" not in err


def test_a_motion_clip_is_left_out_unless_it_is_asked_for(run):
    source, output, err = run("motion-photo", "in.jpg")
    assert "the motion clip" in err
    assert not re.search(b"ftyp|GCamera", output.read_bytes())
    run("motion-photo", "in.jpg", "--keep-embedded")
    assert output.read_bytes()[-20032:] == source.read_bytes()[-20032:]
    assert Image.open(output).info["xmp"] == Image.open(source).info["xmp"]


def test_jpeg_compressed_planes_give_libtiffs_picture(shared_data):
    path = shared_data / "cases/planar-tiff/in.tif"
    np.testing.assert_array_equal(read_photo(path).pixels, Image.open(path))


def test_iptc_is_kept(run):
    old, new = (IptcImagePlugin.getiptcinfo(Image.open(path)) for path in run("iptc", "in.jpg")[:2])
    assert new == old
    assert new[2, 120] == b"A cup"


@pytest.mark.parametrize(
    ("case", "name"),
    [
        ("geotiff", "in.tif"),
        ("imagej-calibration", "in.tif"),
        ("infrared-rgbi", "unspecified.tif"),
        ("infrared-rgbi", "pages.tif"),
    ],
)
def test_a_tiff_keeps_its_pages_and_tags(run, case, name):
    source, output, err = run(case, name)
    codes = (254, 262, 270, 282, 283, 296, 338, 33550, 33922, 34735, 42113)
    assert described(output, codes) == described(source, codes)
    assert "loses" not in err
    if case == "infrared-rgbi":
        old, new = (read_photo(path).infrared for path in (source, output))
        hole = np.asarray(Image.open(source.with_name("mask.png"))) > 0
        np.testing.assert_array_equal(new[~hole], old[~hole])
        assert old[hole].min() < old[~hole].min() <= new[hole].min()


@pytest.mark.parametrize("name", ["L7_ETMs.tif", "float_raster_with_nodata.tif", "rgb1.tif"])
def test_real_geotiffs_keep_their_projection_and_overviews(shared_data, nltt, tmp_path, name):
    source, output = shared_data / "geo" / name, tmp_path / name
    before = tifffile.imread(source, key=0)
    mask = np.zeros(before.shape[:2], bool)
    mask[len(mask) // 2, len(mask) // 2] = True
    Image.fromarray(mask).save(tmp_path / "mask.png")
    status, _, err = nltt(
        "inpaint", source, "--mask", tmp_path / "mask.png", "-o", output, "--method", "biharmonic"
    )
    assert (status, "loses" in err) == (0, False)
    codes = (254, 259, 262, 338, 339, 33550, 33922, 34735, 34736, 34737, 42112, 42113)
    assert described(output, codes) == described(source, codes)
    np.testing.assert_array_equal(tifffile.imread(output, key=0)[~mask], before[~mask])


@pytest.mark.parametrize("name", ["in.png", "in.webp"])
def test_an_animation_keeps_its_frames(run, name):
    image = Image.open(run("animation", name)[1])
    durations = [
        (frame.load(), frame.info["duration"])[1] for frame in ImageSequence.Iterator(image)
    ]
    assert durations == [100, 100, 500, 100]


@pytest.mark.parametrize("case", ["video-mp4", "video-timing"])
def test_a_video_keeps_its_profile_times_and_size(run, case):
    def facts(path):
        with av.open(str(path)) as file:
            video = file.streams.video[0]
            return video.profile, [(f.format.name, f.time) for f in file.decode(video)]

    source, output, _ = run(case, "in.mp4")
    assert facts(output) == facts(source)
    assert 0.7 < output.stat().st_size / source.stat().st_size < 1.4
    assert "exact pixels" not in run(case, "in.mp4", "--lossless")[2]
