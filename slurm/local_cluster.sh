#!/usr/bin/env bash
# Runs a command with a real two-node SLURM cluster around it:
#
#   slurm/local_cluster.sh run COMMAND...
#
# With SITE=plain or SITE=accounting it is like a shared site: it forgets a job 20 s after its end,
# and its configuration is found only through SLURM_CONF. The first has no sacct or sacctmgr. The
# second has a database, with a QOS `two` that allows two jobs, and needs slurmdbd and mariadb-server.
# SITE=several adds to that a second cluster, `far`, of one node.
#
# The cluster lives in its own network, process, mount and host-name namespaces. It sees only
# loopback, its configuration hides the machine's own, and the kernel ends every daemon and job
# when the command ends. Needs root and Debian's slurmctld, slurmd, slurm-client, munge, iproute2.
set -euo pipefail
export PATH=$PATH:/usr/sbin:/sbin SITE=${SITE:-}

fail() {
    echo "local_cluster: $1" >&2
    exit 2
}

enter_namespaces() {
    [[ $EUID == 0 ]] || fail "run this as root"
    for program in slurmctld slurmd sbatch munged mungekey ip unshare; do
        command -v "$program" >/dev/null ||
            fail "$program is missing: apt-get install slurmctld slurmd slurm-client munge iproute2"
    done
    exec unshare --net --uts --pid --mount-proc --kill-child bash "$0" inside "$@"
}

configure() {
    ip link set lo up
    # SLURM asks for addresses with AI_ADDRCONFIG, which does not count 127.0.0.1 as one.
    ip address add 127.0.0.2/8 dev lo
    hostname localhost
    mount -t tmpfs -o mode=755 cluster /etc/slurm
    mount -t tmpfs -o mode=755 cluster /run
    # MPICH names its shared memory by job number, and every new cluster counts from 1.
    mount -t tmpfs cluster /dev/shm
    mkdir -p /run/munge /run/slurm/{state,node1,node2}
    local conf=/etc/slurm/slurm.conf age=7200
    if [[ $SITE ]]; then
        export SLURM_CONF=/run/slurm/slurm.conf
        conf=$SLURM_CONF age=20
    fi
    cat >$conf <<-CONF
		ClusterName=radial
		SlurmctldHost=localhost
		SlurmUser=root
		StateSaveLocation=/run/slurm/state
		SlurmdSpoolDir=/run/slurm/%n
		SlurmdPidFile=/run/slurm/%n.pid
		TmpFS=/run/slurm/%n
		MailProg=/bin/true
		ProctrackType=proctrack/linuxproc
		SelectType=select/cons_tres
		SelectTypeParameters=CR_CPU_Memory
		SchedulerParameters=sched_interval=1,batch_sched_delay=0
		SlurmdParameters=config_overrides
		KillWait=10
		MinJobAge=$age
		PreemptType=preempt/partition_prio
		PreemptMode=CANCEL
		AuthInfo=cred_expire=10
		NodeName=DEFAULT CPUs=2 RealMemory=8000
		NodeName=node1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=6821
		NodeName=node2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=6822
		PartitionName=test Nodes=ALL Default=YES PreemptMode=OFF
		PartitionName=cancel Nodes=ALL PreemptMode=CANCEL
		PartitionName=requeue Nodes=ALL PreemptMode=REQUEUE
		PartitionName=urgent Nodes=ALL PreemptMode=OFF PriorityTier=10
		PartitionName=short Nodes=ALL PreemptMode=OFF MaxTime=2 Hidden=YES
	CONF
}

hide_accounting() {
    mkdir /run/slurm/bin
    ln -s /usr/bin/* /run/slurm/bin
    rm /run/slurm/bin/{sacct,sacctmgr}
    PATH=$(tr : '\n' <<<"$PATH" | sed -E 's,^(/usr)?/bin/?$,/run/slurm/bin,' | paste -sd :)
}

eventually() {
    for _ in {1..240}; do
        "$@" >/dev/null 2>&1 && return
        sleep 0.25
    done
    tail /run/slurm/*.log >&2
    fail "gave up on: $*"
}

start_accounting() {
    # Clusters side by side have the same process ids, by which MariaDB names its temporary tables.
    local database=(--no-defaults --datadir=/run/slurm/database --tmpdir=/run/slurm --user=root)
    mariadb-install-db "${database[@]}" --skip-test-db >/run/slurm/database.log 2>&1 ||
        fail "no database: $(tail -n 40 /run/slurm/database.log)"
    mariadbd "${database[@]}" --socket=/run/slurm/database.sock --bind-address=127.0.0.1 \
        --skip-grant-tables >>/run/slurm/database.log 2>&1 &
    eventually mariadb-admin --no-defaults --socket=/run/slurm/database.sock ping
    install -m 600 /dev/stdin /run/slurm/slurmdbd.conf <<-CONF
		DbdHost=localhost
		SlurmUser=root
		PidFile=/run/slurm/slurmdbd.pid
		StorageType=accounting_storage/mysql
		StorageHost=127.0.0.1
	CONF
    cat >>"$SLURM_CONF" <<-CONF
		AccountingStorageType=accounting_storage/slurmdbd
		AccountingStorageEnforce=associations,limits,qos
	CONF
    slurmdbd -D >/run/slurm/slurmdbd.log 2>&1 &
    eventually sacctmgr -i add cluster radial
    sacctmgr -Qi add qos two MaxSubmitJobsPerUser=2
    sacctmgr -Qi modify user root set qos+=two
}

far_is_idle() {
    [[ $(sinfo --noheader --clusters=far --partition=test --states=idle --format=%D) == 1 ]]
}

start_far_cluster() {
    local conf=/run/slurm/far.conf
    mkdir /run/slurm/{far,node3}
    sed -e 's/=radial/=far/; s,slurm/state,slurm/far,; /=node1 /d; s/=node2 \(.*\)6822/=node3 \16823/' \
        -e '$a SlurmctldPort=6827' -e '$a SlurmctldPidFile=/run/slurm/far.pid' "$SLURM_CONF" >$conf
    sacctmgr -Qi add cluster far
    SLURM_CONF=$conf slurmctld -D >/run/slurm/far.log 2>&1 &
    SLURM_CONF=$conf slurmd -D -N node3 >/run/slurm/node3.log 2>&1 &
    eventually far_is_idle
}

nodes_are_idle() {
    [[ $(sinfo --noheader --partition=test --states=idle --format=%D) == 2 ]]
}

start_daemons() {
    mungekey --keyfile=/run/munge/key
    munged --force --key-file=/run/munge/key --log-file=/run/munge/log --seed-file=/run/munge/seed 2>/dev/null
    if [[ $SITE == accounting || $SITE == several ]]; then start_accounting; fi
    slurmctld -D >/run/slurm/controller.log 2>&1 &
    for node in node1 node2; do
        slurmd -D -N "$node" >"/run/slurm/$node.log" 2>&1 &
    done
    eventually nodes_are_idle
    if [[ $SITE == several ]]; then start_far_cluster; fi
    if [[ $SITE == plain ]]; then hide_accounting; fi
}

[[ $# -ge 2 ]] || fail "usage: $0 run COMMAND..."
case $1 in
run) enter_namespaces "${@:2}" ;;
inside)
    [[ $$ == 1 ]] || fail "usage: $0 run COMMAND..."
    configure
    start_daemons
    "${@:2}" &
    wait $! # as process 1, this shell also reaps the daemons' orphans
    ;;
*) fail "usage: $0 run COMMAND..." ;;
esac
