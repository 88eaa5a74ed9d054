"""A repaired video is the same video: its times, sound, pixel format, tags and codec."""

from fractions import Fraction

import av
import numpy as np
import pytest
from skimage import data

from nltt_core.errors import InputError
from nltt_core.files import (
    SaveOptions,
    adjusted,
    read_photo,
    save_note,
    with_pixels,
    write_photo,
)
from nltt_core.files.codecs.video.frames import side_data
from nltt_core.files.photo import Traits, plain_photo

SCENE = data.astronaut()[40:104, 150:260]
RECOMPRESSED = "exact pixels (every frame is compressed with loss)"
HOLE = np.s_[20:28, 20:30]
COLOUR = np.array([200, 60, 40])


def film(
    path,
    codec="libx264",
    pixel_format="yuv420p",
    options=None,
    times=range(0, 240, 40),
    sound=None,
    turn=None,
    **tags,
):
    """Write a panning clip of 96 x 64. Times are in milliseconds."""
    with av.open(str(path), "w") as file:
        quiet = {"x265-params": "log-level=none"} if codec == "libx265" else {}
        video = file.add_stream(
            codec, 25, quiet | (options or {}), pix_fmt=pixel_format, width=96, height=64
        )
        if path.suffix != ".avi":
            video.time_base = video.codec_context.time_base = Fraction(1, 1000)
        for name, value in tags.items():
            setattr(video.codec_context, name, value)
        if turn:
            video.set_display_rotation(*turn)
        file.metadata["title"] = "Åse på tur"
        if sound:
            audio = file.add_stream(sound, 48000, layout="mono")
            tone = (8000 * np.sin(np.arange(14400) / 20)).astype(np.int16)
            samples = av.AudioFrame.from_ndarray(tone[None], "s16", "mono")
            samples.sample_rate, samples.pts = 48000, 0
            file.mux([*audio.encode(samples), *audio.encode()])
        for index, time in enumerate(times):
            rgb = np.ascontiguousarray(SCENE[:, index : index + 96])
            if pixel_format == "pal8":
                palette = np.array([[255, n, 255 - n, n // 2] for n in range(256)], np.uint8)
                frame = av.VideoFrame.from_ndarray((rgb[:, :, 0].copy(), palette), "pal8")
            else:
                frame = av.VideoFrame.from_ndarray(rgb, "rgb24")
            frame.pts, frame.time_base = time, Fraction(1, 1000)
            file.mux(video.encode(frame))
        file.mux(video.encode())
    return path


def repaired(source, output, **options):
    """Paint the hole one colour and save. Returns the photo as opened, and everything told."""
    photo = read_photo(source)
    pixels = photo.pixels.copy()
    colour = COLOUR[: pixels.shape[2], None] * (257 if pixels.itemsize > 1 else 1)
    pixels[HOLE][:, :, :3] = colour
    told = save_note(photo, output, SaveOptions(**options))
    return photo, told + " ".join(
        write_photo(with_pixels(photo, pixels), output, SaveOptions(**options))
    )


def facts(path):
    with av.open(str(path)) as file:
        video = file.streams.video[0]
        frames = list(file.decode(video))
        first = frames[0]
        kept = ("DISPLAYMATRIX", "SPHERICAL", "MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL")
        return {
            "codec": video.codec_context.codec.id,
            "profile": video.codec_context.profile,
            "pixels": (first.format.name, first.width, first.height),
            "colour": (first.colorspace, first.color_range, first.color_primaries, first.color_trc),
            "aspect": float(video.sample_aspect_ratio or 1),
            "times": [round(frame.time, 3) for frame in frames],
            "side": {name: value for name, value in side_data(first).items() if name in kept},
            "title": file.metadata.get("title"),
        }


def sound_of(path):
    with av.open(str(path)) as file:
        return [
            (bytes(p), round(float(p.pts * p.time_base), 3)) for p in file.demux(audio=0) if p.size
        ]


HDR = {"colorspace": 9, "color_primaries": 9, "color_trc": 16, "color_range": 1}
LEVELS = (
    "log-level=none:max-cll=1000,400:"
    "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)"
)
LOSSY = {
    "uneven.mp4": {"times": [0, 33, 50, 167, 400, 420], "sound": "aac"},
    "baseline.mp4": {"options": {"profile": "baseline"}, "sample_aspect_ratio": Fraction(4, 3)},
    "bt709.mov": {
        "colorspace": 1,
        "color_primaries": 1,
        "color_trc": 1,
        "color_range": 1,
        "turn": (90, True),
    },
    "full.mkv": {"pixel_format": "yuvj420p", "sound": "flac", "turn": (-90,)},
    "hdr.mp4": {
        "codec": "libx265",
        "pixel_format": "yuv420p10le",
        "options": {"x265-params": LEVELS},
        **HDR,
    },
    "vp9.webm": {"codec": "libvpx-vp9", "sound": "libopus"},
    "alpha.webm": {
        "codec": "libvpx",
        "pixel_format": "yuva420p",
        "options": {"auto-alt-ref": "0"},
        "times": [0, 40],
    },
    "mpeg4.avi": {"codec": "mpeg4", "sound": "pcm_s16le"},
    "mjpeg.avi": {"codec": "mjpeg", "pixel_format": "yuvj422p"},
    "prores.mov": {
        "codec": "prores_ks",
        "pixel_format": "yuv422p10le",
        "options": {"profile": "3"},
    },
    "4444.mov": {"codec": "prores_ks", "pixel_format": "yuva444p10le", "options": {"profile": "5"}},
}
LOSSLESS = {
    "ffv1.mkv": {"codec": "ffv1", "sound": "flac"},
    "deep.mkv": {"codec": "ffv1", "pixel_format": "yuv422p10le", **HDR},
    "grey.mkv": {"codec": "ffv1", "pixel_format": "gray12le"},
    "sited.mkv": {"codec": "ffv1", "options": {"chroma_sample_location": "topleft"}},
    "alpha.mkv": {"codec": "ffv1", "pixel_format": "yuva444p"},
    "rgb.avi": {"codec": "rawvideo", "pixel_format": "bgr24"},
    "palette.mov": {"codec": "png", "pixel_format": "pal8"},
    "wide.mov": {"codec": "png", "pixel_format": "rgb24", "sample_aspect_ratio": Fraction(4, 3)},
    "qp0.mp4": {"options": {"qp": "0"}},
}


@pytest.mark.parametrize("name", LOSSY | LOSSLESS)
def test_a_video_comes_back_as_the_same_kind_of_video(tmp_path, name):
    recipe = (LOSSY | LOSSLESS)[name]
    source, output = film(tmp_path / name, **recipe), tmp_path / f"out-{name}"
    before, told = repaired(source, output)
    assert facts(output) == facts(source)
    assert output.stat().st_size < 1.5 * source.stat().st_size
    if "sound" in recipe:
        assert sound_of(output) == sound_of(source)
    after = read_photo(output)
    assert after.describe() == before.describe()
    assert after.traits.durations == pytest.approx(before.traits.durations)
    scale = 257 if after.pixels.itemsize > 1 else 1
    difference = (after.pixels.astype(float) - before.pixels) / scale
    far = np.ones(difference.shape[:2], bool)
    far[14:34, 14:36] = False
    if name in LOSSLESS:
        assert told == ""
        assert not difference[far].any()
    else:
        depth = "; depth beyond 10 bits" * (name == "4444.mov")
        assert told == f"Saving as {after.traits.format} loses {RECOMPRESSED}{depth}."
        assert abs(difference[far].mean()) < 0.6
        assert np.abs(difference[far]).mean() < 4
    if "palette" not in name:
        filled = after.pixels[23:25, 23:27, :3].mean(axis=(0, 1, 3)) / scale
        np.testing.assert_allclose(
            filled, COLOUR[: len(filled)], atol=4 if name in LOSSLESS else 14
        )


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.mp4", {"lossless": True}), ("a.mkv", {}), ("a.webm", {"lossless": True})],
)
def test_a_lossy_video_can_be_saved_without_further_loss(tmp_path, name, options):
    source = film(tmp_path / "in.mp4", sound="aac", turn=(90,), sample_aspect_ratio=Fraction(4, 3))
    before, told = repaired(source, tmp_path / name, **options)
    np.testing.assert_array_equal(read_photo(tmp_path / name).pixels[40:], before.pixels[40:])
    assert "exact pixels" not in told
    assert facts(tmp_path / name)["aspect"] == pytest.approx(4 / 3)
    assert ("sound's codec" in told) == (name == "a.webm")
    assert sound_of(tmp_path / name)


def test_yuv_is_read_without_darkening_and_a_palette_in_colour(tmp_path):
    frames = read_photo(film(tmp_path / "a.mkv", "ffv1")).pixels
    assert abs((frames[..., 0] - SCENE[:, :96].astype(float)).mean()) < 0.5
    frame = read_photo(film(tmp_path / "a.mov", "png", "pal8")).pixels[..., 0]
    red = SCENE[:, :96, 0]
    np.testing.assert_array_equal(frame, np.dstack([red, 255 - red, red // 2]))


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize("mirrored", [False, True])
def test_frames_open_as_a_player_shows_them(tmp_path, degrees, mirrored):
    path = film(tmp_path / "a.mov", "png", "rgb24", times=[0, 40], turn=(degrees, mirrored))
    expected = np.rot90(SCENE[:, :96], degrees // 90)
    expected = expected[:, ::-1] if mirrored else expected
    np.testing.assert_array_equal(read_photo(path).pixels[..., 0], expected)
    photo = read_photo(path)
    write_photo(photo, tmp_path / "b.avi")
    np.testing.assert_array_equal(read_photo(tmp_path / "b.avi").pixels, photo.pixels)


def test_a_cropped_video_keeps_its_sound_and_times(tmp_path):
    source = film(tmp_path / "in.mp4", **LOSSY["uneven.mp4"])
    photo = read_photo(source)
    write_photo(adjusted(photo, photo.pixels[3:50, 4:61], (3, 4)), tmp_path / "out.mp4")
    assert facts(tmp_path / "out.mp4")["times"] == facts(source)["times"]
    assert sound_of(tmp_path / "out.mp4") == sound_of(source)
    assert (
        np.abs(
            read_photo(tmp_path / "out.mp4").pixels - photo.pixels[3:50, 4:61].astype(float)
        ).mean()
        < 6
    )


def test_other_formats_name_what_they_lose_of_a_video(tmp_path):
    photo = read_photo(film(tmp_path / "in.mp4", **LOSSY["uneven.mp4"]))
    for name in ("out.npy", "frames"):
        assert all(
            word in save_note(photo, tmp_path / name) for word in ("sound", "timing", "tags")
        )
    write_photo(photo, tmp_path / "out.png")
    assert read_photo(tmp_path / "out.png").traits.durations[:5] == (33, 17, 117, 233, 20)


@pytest.mark.parametrize("name", ["a.webm", "a.mkv", "a.mov"])
def test_alpha_survives_lossy_compression(tmp_path, name):
    opacity = np.broadcast_to(np.arange(96, dtype=np.uint8) * 2, (64, 96))
    pixels = np.repeat(np.dstack([SCENE[:, :96], opacity])[..., None], 2, axis=3)
    write_photo(plain_photo(pixels, Traits()), tmp_path / name, SaveOptions(quality=80))
    _, told = repaired(tmp_path / name, tmp_path / f"out-{name}")
    after = read_photo(tmp_path / f"out-{name}").pixels
    scale = 257 if after.itemsize > 1 else 1
    assert np.abs(after[:, :, 3, 1] / scale - opacity).mean() < 1.5
    assert "transparency" not in told
    assert "transparency" in repaired(tmp_path / name, tmp_path / "b.mp4", quality=50)[1]


def test_a_tag_that_is_not_utf_8_keeps_its_bytes(tmp_path):
    source = film(tmp_path / "in.avi", "rawvideo", "bgr24", times=[0, 40])
    source.write_bytes(source.read_bytes().replace("Åse".encode(), b"caf\xe9"))
    repaired(source, tmp_path / "out.avi")
    assert b"caf\xe9 p" in (tmp_path / "out.avi").read_bytes()


def test_only_the_decoder_can_call_a_video_damaged(tmp_path, monkeypatch):
    source = film(tmp_path / "in.mp4", times=[0, 40])
    (tmp_path / "cut.mp4").write_bytes(source.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged or incomplete"):
        read_photo(tmp_path / "cut.mp4")
    (tmp_path / "odd.mp4").write_bytes(source.read_bytes().replace(b"avc", b"xyz"))
    with pytest.raises(InputError, match="codec is not supported"):
        read_photo(tmp_path / "odd.mp4")
    monkeypatch.setattr(av, "open", lambda: None)
    with pytest.raises(TypeError):
        read_photo(source)


@pytest.fixture
def case(shared_data, nltt, tmp_path):
    """Repairs a corner of a public case. Returns the input, the output and what was told."""

    def run(name, suffix, to=None):
        source, output = (
            shared_data / "cases" / name / f"in{suffix}",
            tmp_path / f"out{to or suffix}",
        )
        mask = np.zeros((64, 96), bool)
        mask[2:5, 2:5] = True
        np.save(tmp_path / "mask.npy", mask)
        status, out, err = nltt(
            "inpaint",
            source,
            "--mask",
            tmp_path / "mask.npy",
            "--method",
            "biharmonic",
            "-o",
            output,
        )
        assert status == 0, err
        return source, output, out + err

    return run


def test_the_case_video_alpha_keeps_its_alpha(case):
    before, after = (read_photo(path).pixels[:, :, 3] for path in case("video-alpha", ".webm")[:2])
    assert np.ptp(before) > 100
    assert np.abs(after - before.astype(float)).mean() < 1


def test_the_case_video_360_keeps_its_mapping_or_names_its_loss(case):
    source, output, told = case("video-360", ".mp4")
    assert "SPHERICAL" in facts(source)["side"]
    assert facts(output) == facts(source) and "360°" not in told
    assert "the 360° mapping" in case("video-360", ".mp4", ".mov")[2]
    assert "the 360° mapping" in case("video-360", ".mp4", ".mkv")[2]


def test_the_case_video_prores_stays_prores_4444(case):
    source, output, _ = case("video-prores", ".mov")
    assert facts(output) == facts(source) and facts(output)["profile"] == "4444"
