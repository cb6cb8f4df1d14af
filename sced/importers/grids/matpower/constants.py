"""The names that MATPOWER's `idx_` functions give to columns, counted from 1, and to codes."""


def _counted(names: str) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), 1)}


BUS = _counted("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN")
BRANCH = _counted(
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX PF QF PT QT "
    "MU_SF MU_ST MU_ANGMIN MU_ANGMAX"
)
GEN = _counted(
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX "
    "RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF MU_PMAX MU_PMIN MU_QMAX MU_QMIN"
)
CONSTANTS = {
    **BUS,
    **BRANCH,
    **GEN,
    **_counted("PQ PV REF NONE"),
    **_counted("PW_LINEAR POLYNOMIAL"),
    **_counted("MODEL STARTUP SHUTDOWN NCOST COST"),
    **_counted("CT_LABEL CT_PROB CT_TABLE CT_ROW CT_COL CT_CHGTYPE CT_NEWVAL"),
    **_counted("CT_TBUS CT_TGEN CT_TBRCH CT_TAREABUS CT_TAREAGEN CT_TAREABRCH CT_TLOAD CT_TAREALOAD CT_TGENCOST"),
    **_counted("CT_REP CT_REL CT_ADD"),
    **_counted("CT_LOAD_ALL_PQ CT_LOAD_FIX_PQ CT_LOAD_DIS_PQ CT_LOAD_ALL_P CT_LOAD_FIX_P CT_LOAD_DIS_P"),
    "CT_TAREAGENCOST": 10,
    "CT_MODCOST_F": -1,
    "CT_MODCOST_X": -2,
}
# What each `idx_` function returns, in its order.
RETURNED = {
    "bus": ["PQ", "PV", "REF", "NONE", *BUS],
    "brch": [*list(BRANCH)[:11], *list(BRANCH)[13:19], "ANGMIN", "ANGMAX", "MU_ANGMIN", "MU_ANGMAX"],
    "gen": [*list(GEN)[:10], *list(GEN)[21:], *list(GEN)[10:21]],
    "cost": list(_counted("PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST")),
    "ct": list(
        _counted(
            "CT_LABEL CT_PROB CT_TABLE CT_TBUS CT_TGEN CT_TBRCH CT_TAREABUS CT_TAREAGEN CT_TAREABRCH CT_ROW CT_COL "
            "CT_CHGTYPE CT_REP CT_REL CT_ADD CT_NEWVAL CT_TLOAD CT_TAREALOAD CT_LOAD_ALL_PQ CT_LOAD_FIX_PQ "
            "CT_LOAD_DIS_PQ CT_LOAD_ALL_P CT_LOAD_FIX_P CT_LOAD_DIS_P CT_TGENCOST CT_TAREAGENCOST CT_MODCOST_F "
            "CT_MODCOST_X"
        )
    ),
}
