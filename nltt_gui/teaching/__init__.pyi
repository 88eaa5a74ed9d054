from .admm import AdmmPage as AdmmPage
from .inspector import InspectorPage as InspectorPage
from .lesson import Lesson as Lesson
from .pages import learn_pages as learn_pages
from .specimen import Specimen as Specimen
from .theorems import TheoremsPage as TheoremsPage
from .timeline import Timeline as Timeline
from .why import WhyPage as WhyPage
