from .prompt import Prompt as Prompt
from .scenery import Scenery as Scenery
from .segment_anything import EncodedView as EncodedView
from .silhouette import Silhouette as Silhouette
