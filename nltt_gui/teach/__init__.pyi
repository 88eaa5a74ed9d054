from .lesson import Lesson as Lesson
from .pages import learn_pages as learn_pages
from .specimen import Specimen as Specimen
from .timeline import Timeline as Timeline
