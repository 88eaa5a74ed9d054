"""What a video holds besides its main picture, and carrying it into the saved file.

Sound, subtitles, fonts, chapters and text tags are carried. All else may show what was removed.
"""

import re
from typing import Any

from nltt_core.files.codecs.video.containers import holds, is_cover, library, main_stream
from nltt_core.files.formats import Format

_SOUND_ENCODERS = {"WebM": "libopus", "AVI": "pcm_s16le"}
_OPUS_RATE = 48_000
_FONT_SIGNATURES = (b"\0\1\0\0", b"OTTO", b"true", b"ttcf", b"wOFF", b"wOF2")
_NAMES = {"audio": "the sound", "subtitle": "the subtitles", "video": "the further video tracks"}
# These describe the container, the encoder or the compressed data, and would be wrong.
_TECHNICAL_TAGS = re.compile(
    r"major_brand|minor_version|compatible_brands|encoder.*|software|alpha_mode"
    r"|(duration|bps)(-\w+)?|number_of_.*|_statistics.*",
    re.IGNORECASE,
)
# Base64 or hexadecimal, which is how taggers store a cover.
_ENCODED_DATA = re.compile(r"[A-Za-z0-9+/=\r\n]{256}")


def _is_font(stream: Any) -> bool:
    return bool(stream.type == "attachment" and stream.data.startswith(_FONT_SIGNATURES))


def name_of(stream: Any) -> str:
    """The words for a stream that is not the main video."""
    if stream.type == "attachment":
        return "the fonts" if _is_font(stream) else "the attachments"
    if stream.type == "data" and "timecode" in stream.metadata:
        return "the timecode"
    return "the cover picture" if is_cover(stream) else _NAMES.get(stream.type, "the data tracks")


def other_streams(container: Any) -> list[Any]:
    """Every stream but the main video and the one in which MP4 stores the chapters."""
    index = main_stream(container).index
    chapters = len(container.chapters())
    return [
        stream
        for stream in container.streams
        if stream.index != index
        and not (stream.name == "bin_data" and chapters and stream.frames == chapters)
    ]


def tags_of(holder: Any, keep_embedded: bool = True) -> dict[str, str]:
    """The tags of a container or a stream that describe its content."""
    return {
        key: text
        for key, text in holder.metadata.items()
        if not _TECHNICAL_TAGS.fullmatch(key) and (keep_embedded or not _ENCODED_DATA.search(text))
    }


def copy_tags(source: Any, output: Any, keep_embedded: bool) -> None:
    """Copy a stream's tags, such as its language."""
    output.metadata.update(tags_of(source, keep_embedded))
    output.disposition = source.disposition


def _is_copied(stream: Any, target: Format, keep_embedded: bool) -> bool:
    if not (keep_embedded or stream.type in ("audio", "subtitle") or _is_font(stream)):
        return False
    if stream.type == "attachment":
        return target.name == "Matroska"
    if stream.type == "data" or stream.codec_context is None:
        return False
    # AVI needs H.264 packed in another way than the other containers.
    if stream.type == "video" and target.name == "AVI" and stream.container.format.name != "avi":
        return False
    if is_cover(stream) and target.name not in ("MP4", "Matroska"):
        return False
    return holds(target.name, stream.codec_context.name)


def _is_converted(stream: Any) -> bool:
    return stream.type == "audio" and stream.codec_context is not None


def lost_tracks(container: Any, target: Format) -> list[str]:
    """What the target cannot hold as it is, as phrases."""
    # The muxer writes a timecode track again from the video's tag.
    timed = "timecode" in main_stream(container).metadata and target.name in ("MP4", "QuickTime")
    lost = [
        "the sound's codec (it is converted)" if _is_converted(stream) else name_of(stream)
        for stream in other_streams(container)
        if not _is_copied(stream, target, keep_embedded=True)
    ]
    return [name for name in lost if not (timed and name == "the timecode")]


def embedded_tracks(container: Any, target: Format) -> list[str]:
    """What is carried only on request, as phrases."""
    holders = (container, *container.streams)
    encoded = any(tags_of(holder, keep_embedded=False) != tags_of(holder) for holder in holders)
    return [
        name_of(stream)
        for stream in other_streams(container)
        if _is_copied(stream, target, True) and not _is_copied(stream, target, False)
    ] + ["encoded data in the tags"] * encoded


class OtherTracks:
    """The streams that go with the main video. Each is copied, or converted if sound must be."""

    def __init__(self, source: Any, output: Any, target: Format, keep_embedded: bool) -> None:
        self._output = output
        self._copied: dict[int, Any] = {}
        self._converted: dict[int, Any] = {}
        output.metadata.update(tags_of(source, keep_embedded))
        if chapters := source.chapters():
            output.set_chapters(chapters)
        for stream in other_streams(source):
            if _is_copied(stream, target, keep_embedded):
                added = self._copied[stream.index] = output.add_stream_from_template(
                    stream, opaque=True
                )
            elif _is_converted(stream):
                encoder = _SOUND_ENCODERS.get(target.name, "aac")
                rate = _OPUS_RATE if encoder == "libopus" else stream.codec_context.sample_rate
                layout = library().AudioLayout(f"{stream.codec_context.layout.nb_channels}c")
                added = self._converted[stream.index] = output.add_stream(
                    encoder, rate, layout=layout
                )
            else:
                continue
            copy_tags(stream, added, keep_embedded)

    def put(self, packet: Any) -> None:
        """Write one packet of the opened file, if its stream is carried."""
        index = packet.stream.index
        if index in self._converted:
            for frame in packet.decode():
                self._output.mux(self._converted[index].encode(frame))
        elif index in self._copied and packet.size:
            packet.stream = self._copied[index]
            self._output.mux(packet)

    def finish(self) -> None:
        for stream in self._converted.values():
            self._output.mux(stream.encode())
