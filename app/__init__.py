from matric.hydraulics.errors import InputError
from matric.hydraulics.model import model, gardner_conductivity
