"""Old import paths, until their last users import from `nltt_core.files`."""

from nltt_core.files.opening import read_photo as read_photo
from nltt_core.files.saving import encoded as encoded
from nltt_core.files.saving import write_photo as write_photo
