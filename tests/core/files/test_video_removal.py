"""Nothing of what was masked in a video is left in the saved file."""

import base64
import io
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

from nltt_core.files import SaveOptions, read_photo, save_note, with_pixels, write_photo

GREY, MAGENTA = 128, (255, 0, 255)
MASK = np.zeros((48, 64), bool)
MASK[8:40, 16:48] = True
SCENE = np.full((48, 64, 3), GREY, np.uint8)
SCENE[16:32, 24:40] = MAGENTA
FONT = b"OTTO" + bytes(40)


def picture(kind="JPEG", **options):
    buffer = io.BytesIO()
    Image.fromarray(SCENE).save(buffer, kind, **options)
    return buffer.getvalue()


def add_track(file, codec, pixel_format):
    return file.add_stream(codec, 25, pix_fmt=pixel_format, width=64, height=48)


def put_frames(file, track, frames):
    for index, frame in enumerate(frames):
        frame.pts, frame.time_base = index, Fraction(1, 25)
        file.mux(track.encode(frame))
    file.mux(track.encode())


def planted(path, codec):
    """A clip with a magenta plate, and a copy of it in each place that its container has."""
    with av.open(str(path), "w") as file:
        tracks = {add_track(file, codec, "yuv420p"): 2 for _ in range(2)}
        if path.suffix == ".mp4":
            cover = add_track(file, "mjpeg", "yuvj420p")
            cover.disposition = av.stream.Disposition.attached_pic
            tracks[cover] = 1
        if path.suffix == ".mkv":
            file.add_attachment("cover.jpg", "image/jpeg", picture())
            file.add_attachment("plate.ttf", "font/ttf", picture("PNG"))
            file.add_attachment("real.otf", "font/otf", FONT)
        file.metadata.update(title="A street", comment=base64.b64encode(picture()).decode())
        for track, count in tracks.items():
            put_frames(file, track, [av.VideoFrame.from_ndarray(SCENE) for _ in range(count)])
    return path


def plates(path):
    """How many tracks, attachments and tags of the file show the plate."""

    def shows(rgb):
        return bool((np.abs(np.asarray(rgb, int) - MAGENTA).max(axis=2) < 70).any())

    with av.open(str(path)) as file:
        seen = {
            packet.stream.index
            for packet in file.demux()
            if packet.stream.type == "video"
            and any(shows(frame.to_ndarray(format="rgb24")) for frame in packet.decode())
        }
        hidden = [s for s in file.streams if s.type == "attachment" and s.data != FONT]
    return len(seen) + len(hidden) + (base64.b64encode(picture())[:60] in path.read_bytes())


def remove(source, output, fill=GREY, mask=MASK, **options):
    """Paint the mask flat and save. Returns what was told."""
    photo, options = read_photo(source), SaveOptions(**options)
    pixels = photo.pixels.copy()
    pixels[mask] = fill
    write_photo(with_pixels(photo, pixels, mask), output, options)
    return save_note(photo, output, options)


CODECS = {".mp4": "h264", ".mov": "h264", ".mkv": "ffv1", ".webm": "vp9", ".avi": "mpeg4"}


@pytest.mark.parametrize("suffix", CODECS)
def test_no_container_keeps_a_planted_plate(tmp_path, suffix):
    source = planted(tmp_path / f"in{suffix}", CODECS[suffix])
    assert plates(source) == {".mp4": 4, ".mkv": 5}.get(suffix, 3)
    for other in {suffix, ".mkv", ".mp4"}:
        told = remove(source, output := tmp_path / f"out{other}", quality=60)
        assert plates(output) == 0
        assert told.count("further video tracks") == told.count("encoded data") == 1
        assert ("cover picture" in told) == (suffix in (".mp4", ".mkv"))
        assert b"A street" in output.read_bytes()
        assert (FONT in output.read_bytes()) == (suffix == other == ".mkv")


@pytest.mark.parametrize("suffix", CODECS)
def test_the_copies_are_kept_on_request(tmp_path, suffix):
    source, output = planted(tmp_path / f"in{suffix}", CODECS[suffix]), tmp_path / f"out{suffix}"
    told = remove(source, output, quality=60, keep_embedded=True)
    assert plates(output) == plates(source) - 1
    assert "Kept as asked" in told and "Left out" not in told


@pytest.mark.parametrize(("codec", "kind"), [("mjpeg", "JPEG"), ("png", "PNG")])
def test_a_frame_keeps_no_exif_of_its_own(tmp_path, codec, kind):
    exif = Image.Exif()
    exif[0xC634] = b"a preview of the plate"
    with av.open(str(tmp_path / "in.mov"), "w") as file:
        track = add_track(file, codec, "yuvj420p" if kind == "JPEG" else "rgb24")
        for index in range(2):
            packet = av.Packet(picture(kind, exif=exif))
            packet.stream, packet.time_base = track, Fraction(1, 25)
            packet.pts = packet.dts = index
            file.mux(packet)
    remove(tmp_path / "in.mov", tmp_path / "out.mov")
    assert b"preview of the plate" not in (tmp_path / "out.mov").read_bytes()
    assert np.abs(read_photo(tmp_path / "out.mov").pixels - float(GREY)).max() < 4


def paper(path, seed, turn):
    """White paper whose samples under the mask lie beyond white, where RGB cannot show them."""
    planes = np.full((72, 64), 128, np.uint8)
    planes[:48] = 235
    planes[:48][MASK] = np.random.default_rng(seed).integers(236, 256, MASK.sum())
    with av.open(str(path), "w") as file:
        track = add_track(file, "ffv1", "yuv420p")
        track.set_display_rotation(turn)
        put_frames(file, track, [av.VideoFrame.from_ndarray(planes, "yuv420p") for _ in range(2)])
    return path


@pytest.mark.parametrize(
    ("suffix", "turn", "options"),
    [(".mkv", 0, {}), (".mkv", 90, {}), (".avi", 180, {}), (".mp4", 90, {"quality": 100})],
)
def test_the_saved_samples_do_not_depend_on_those_under_the_mask(tmp_path, suffix, turn, options):
    saved = []
    for seed in range(2):
        source, output = paper(tmp_path / "in.mkv", seed, turn), tmp_path / f"out{suffix}"
        remove(source, output, 255, np.rot90(MASK, turn // 90), **options)
        with av.open(str(output)) as file:
            saved.append([frame.to_ndarray() for frame in file.decode(video=0)])
    np.testing.assert_array_equal(*saved)


def test_the_case_video_ghost_has_a_flat_hole(shared_data, nltt, tmp_path):
    case, output = shared_data / "cases/video-ghost", tmp_path / "out.mp4"
    assert nltt("inpaint", case / "in.mp4", "--mask", case / "mask.png", "-o", output)[0] == 0
    hole = np.asarray(Image.open(case / "mask.png").convert("L")) > 0
    with av.open(str(output)) as file:
        luma = [frame.to_ndarray()[: len(hole)][hole] for frame in file.decode(video=0)]
    assert np.ptp(luma) <= 1


@pytest.mark.parametrize(
    ("name", "told"), [("cover-art", "the cover picture"), ("second-track", "further video tracks")]
)
def test_the_embedded_cases_lose_their_copy(shared_data, nltt, tmp_path, name, told):
    source, output = shared_data / f"cases/embedded/mp4-{name}.mp4", tmp_path / "out.mp4"
    status, out, err = nltt(
        "inpaint",
        source,
        "--mask",
        source.with_name("mask.png"),
        "--method",
        "biharmonic",
        "-o",
        output,
    )
    assert status == 0 and (out + err).count(told) == 1
    assert plates(source) == 2 and plates(output) == 0
