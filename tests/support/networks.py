"""pgmpy's readers of the networks that we export."""

from functools import cache


def read_by_pgmpy(path):
    from pgmpy.readwrite import UAIReader

    reader = _bif_reader() if path.suffix == ".bif" else UAIReader
    return reader(str(path)).get_model()


@cache
def _bif_reader():
    """pgmpy would take over a second to build the same grammar again for each file."""
    from pgmpy.readwrite import BIFReader

    class OneGrammar(BIFReader):
        get_variable_grammar = classmethod(cache(BIFReader.get_variable_grammar))
        get_probability_grammar = classmethod(cache(BIFReader.get_probability_grammar))

    return OneGrammar
