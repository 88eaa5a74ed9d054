"""Carrying a video's sound, subtitles, chapters and tags into the saved file."""

from typing import Any

from nltt_core.files.codecs.video.codec_choice import is_copied
from nltt_core.files.codecs.video.containers import library, main_stream
from nltt_core.files.codecs.video.reading import content_tags
from nltt_core.files.formats import Format

_SOUND_ENCODERS = {"WebM": "libopus", "AVI": "pcm_s16le"}
_OPUS_RATE = 48_000
# Matroska keeps figures about a track among its tags, and they would be wrong.
_STATISTICS = ("DURATION", "BPS", "NUMBER_OF_", "_STATISTICS", "ENCODER")


def copy_tags(source: Any, output: Any) -> None:
    """Copy a stream's tags, such as its language."""
    tags = source.metadata.items()
    output.metadata.update(
        {key: text for key, text in tags if not key.upper().startswith(_STATISTICS)}
    )
    output.disposition = source.disposition


class OtherTracks:
    """Every stream but the main video. Each is copied, or converted if it is sound that must be."""

    def __init__(self, source: Any, output: Any, target: Format) -> None:
        self._output = output
        self._copied: dict[int, Any] = {}
        self._converted: dict[int, Any] = {}
        output.metadata.update(content_tags(source))
        if chapters := source.chapters():
            output.set_chapters(chapters)
        for stream in source.streams:
            if stream.index == main_stream(source).index:
                continue
            if is_copied(stream, target):
                added = self._copied[stream.index] = output.add_stream_from_template(
                    stream, opaque=True
                )
            elif stream.type == "audio" and stream.codec_context is not None:
                encoder = _SOUND_ENCODERS.get(target.name, "aac")
                rate = _OPUS_RATE if encoder == "libopus" else stream.rate
                layout = library().AudioLayout(f"{stream.channels}c")
                added = self._converted[stream.index] = output.add_stream(
                    encoder, rate, layout=layout
                )
            else:
                continue
            copy_tags(stream, added)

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
