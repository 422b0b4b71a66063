import dataclasses

from natopti_gui.core.methods import cma_es

METHOD = dataclasses.replace(cma_es.METHOD, id="auto")
