from .main import ShowVersion as ShowVersion
