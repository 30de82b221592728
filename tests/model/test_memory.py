import os
import platform
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from jtgraph.model import memory

MB = 2**20
V2 = "memory.max", "memory.current", "inactive_file"
V1 = "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"


@pytest.mark.parametrize(
    ("cgroup", "root", "system", "files", "limits", "free"),
    [
        ("0::/", "/", "cgroup2 cgroup2 rw", V2, {"": 500}, 430),
        ("0::/", "/", "cgroup2 cgroup2 rw", V2, {"": "max"}, 8000),
        ("0::/pod/app", "/", "cgroup2 cgroup2 rw", V2, {"pod": 300, "pod/app": "max"}, 230),
        ("4:memory:/docker/1f\n0::/", "/docker/1f", "cgroup cgroup rw,memory", V1, {"": 500}, 430),
        ("4:cpu,memory:/job", "/", "cgroup cgroup rw,cpu,memory", V1, {"": 2**43, "job": 200}, 130),
        ("4:memory:/job", "/", "cgroup cgroup rw,memory", V1, {"job": 50}, 0),
        ("4:memory:/job", "/", "cgroup cgroup rw,pids", V1, {"job": 200}, 8000),
    ],
    ids=["v2", "v2 without a limit", "v2 above", "v1 container", "v1 host", "over the limit", "another controller"],
)
def test_a_cgroups_limit_less_its_use_but_for_cache(cgroup, root, system, files, limits, free, tmp_path, monkeypatch):
    (tmp_path / "cgroup").write_text(cgroup + "\n")
    (tmp_path / "mountinfo").write_text(f"36 32 0:33 {root} {tmp_path / 'fs'} rw shared:9 - {system}\n")
    for group, limit in limits.items():
        folder = tmp_path / "fs" / group
        folder.mkdir(parents=True, exist_ok=True)
        (folder / files[0]).write_text(f"{limit if limit == 'max' else limit * MB}\n")
        (folder / files[1]).write_text(f"{100 * MB}\n")
        (folder / "memory.stat").write_text(f"anon 7\n{files[2]} {30 * MB}\n")
    monkeypatch.setattr(memory, "_PROCESS", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=8000 * MB))
    assert memory.free_memory() == free * MB


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on the address space")
def test_a_limit_on_the_address_space_counts():
    program = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (2**28, 2**28));"
        "from jtgraph.model.memory import free_memory; print(free_memory())"
    )
    assert 0 < int(subprocess.check_output([sys.executable, "-c", program])) < 2**28


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on the address space")
@pytest.mark.parametrize(
    ("options", "free", "says"),
    [
        ("counts=10**8", 60, "fit"),
        ("counts=10**8", 300, "need about"),
        ("min_count=1, max_candidates=10**8", 200, "need about"),
    ],
)
def test_more_itemsets_than_fit_are_refused(options, free, says):
    program = f"""if True:
        import resource, psutil, jtgraph
        rows = [list(map(str, range(30)))] * 50 + [[]] * 50
        jtgraph.mine(rows, families=1, counts=1000)
        limit = psutil.Process().memory_info().vms + {free * MB}
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
        jtgraph.mine(rows, {options})
    """
    error = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False).stderr
    assert error.splitlines()[-1].startswith("jtgraph.model.errors.LimitError: the counts of ")
    assert says in error.splitlines()[-1]
    assert error.endswith("Lower `counts` or `max_candidates`.\n")


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the settings are glibc's")
def test_freed_memory_is_reused_under_dasks_setting_which_then_holds_again():
    program = """if True:
        import resource
        from jtgraph.model.memory import reusing_freed_memory

        def new_pages():
            before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
            for _ in range(100):
                bytearray(1 << 20)
            return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

        before = new_pages()
        with reusing_freed_memory():
            during = new_pages()
        print(before, during, new_pages())
    """
    as_a_worker = os.environ | {"MALLOC_TRIM_THRESHOLD_": "65536"}
    before, during, after = map(int, subprocess.check_output([sys.executable, "-c", program], env=as_a_worker).split())
    assert 10 * during < min(before, after)
