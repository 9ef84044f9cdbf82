import pytest

from cecdpop.solving import memory

V1 = {"memory.limit_in_bytes": 1000, "memory.usage_in_bytes": 700, "memory.stat": "total_inactive_file 50"}
V2 = {"memory.max": 1000, "memory.current": 700, "memory.stat": "anon 650\ninactive_file 30\nactive_file 20"}


@pytest.mark.parametrize(
    ("memberships", "groups", "free"),
    [
        ("0::/", {".": V2}, 350),
        ("0::/pod/kernel", {"pod": V2, "pod/kernel": V2 | {"memory.max": "max"}}, 350),
        ("0::/pod/kernel", {"pod": V2, "pod/kernel": {"memory.max": 90, "memory.current": 10}}, 80),
        ("0::/", {".": V2 | {"memory.current": 2000}}, 0),
        ("0::/", {".": V2 | {"memory.max": "max", "memory.high": 900}}, 250),
        ("0::/", {".": V2 | {"memory.high": "max"}}, 350),
        (
            "5:cpu:/other\n4:memory:/job/step\n0::/",
            {"memory/job": V1, "cpu/other": V1 | {"memory.stat": ""}},
            350,
        ),
        ("4:memory:/docker/hidden", {"memory": V1}, 350),
    ],
)
def test_the_tightest_group_counts_with_all_that_its_processes_use(
    memberships, groups, free, tmp_path, monkeypatch
):
    for group, files in groups.items():
        (tmp_path / group).mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (tmp_path / group / name).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "_CGROUP", tmp_path)
    monkeypatch.setattr(memory, "_MEMBERSHIPS", tmp_path / "memberships")
    assert memory.free_bytes() > 10**6
    (tmp_path / "memberships").write_text(memberships)
    assert memory.free_bytes() == free
