"""Small grids in the tables that PyPSA and RTS-GMLC save."""

PYPSA = {
    "network.csv": "name,pypsa_version,srid\nSmall,1.0.0,4326\n",
    "snapshots.csv": ",snapshot,objective\n0,0,1.0\n1,1,1.0\n",
    "buses.csv": "name,v_nom,x,carrier\n"
    "Bus 0,380.0,1.0,AC\nBus 1,380.0,2.0,AC\nBus 2,110.0,3.0,AC\nFar,380.0,4.0,AC\nWarm,1,0,heat\n",
    "lines.csv": "name,bus0,bus1,x,r,b,s_nom,active\n"
    "a,Bus 0,Bus 1,20.0,2.0,0.0002,600.0,True\nb,Bus 0,Bus 1,30.0,3.0,0.0,500.0,False\n",
    "transformers.csv": "name,bus0,bus1,x,s_nom,tap_ratio\nT,Bus 1,Bus 2,0.1,200.0,1.02\n",
    "links.csv": "name,bus0,bus1,p_nom\nCable,Bus 0,Far,100.0\n",
    "generators.csv": "name,bus,control,p_nom,p_set,marginal_cost,q_min\n"
    "G,Bus 0,Slack,300.0,80.0,9.0,-70\n",
    "generators-p_max_pu.csv": ",G\n0,1.0\n1,0.5\n",
    "loads.csv": "name,bus,p_set\nA,Bus 1,0.0\nB,Bus 1,15.0\nC,Bus 2,5.0\nD,Warm,99.0\n",
    "loads-p_set.csv": ",A\n0,60.0\n1,70.0\n",
}
RTS = {
    "bus.csv": "Bus ID,Bus Name,BaseKV,Bus Type,MW Load,MVAR Load,V Mag,V Angle,MW Shunt G,"
    "MVAR Shunt B,Area,Sub Area,Zone,lat,lng\n"
    "101,Ash,138,PV,100,22,1.04,-7.7,0,0,1,11,11,33.4,-113.8\n"
    "102,Elm,138,PQ,90,20,1.04,-7.8,0,-100,1,11,12,33.3,-113.8\n"
    "103,Oak,230,Ref,0,0,1.01,-7.2,0,0,1,11,11,33.5,-114.7\n",
    "branch.csv": "UID,From Bus,To Bus,R,X,B,Cont Rating,LTE Rating,STE Rating,Perm OutRate,"
    "Duration,Tr Ratio,Tran OutRate,Length\n"
    "A1,101,102,0.003,0.014,0.4,175,193,200,0.24,16,0,0,3\n"
    "A2,102,103,0.002,0.084,0,400,510,600,0.02,768,1.015,1,0\n",
    "dc_branch.csv": "UID,From Bus,To Bus,Control Mode,R Line,MW Load\nDC1,101,103,Power,5,100\n",
    "gen.csv": "GEN UID,Bus ID,Gen ID,Unit Group,Unit Type,Category,Fuel,MW Inj,MVAR Inj,"
    "V Setpoint p.u.,PMax MW,PMin MW,QMax MVAR,QMin MVAR,Min Down Time Hr,Ramp Rate MW/Min,"
    "Start Time Cold Hr,Base MVA,Inertia MJ/MW,Pump Load MW\n"
    "101_CT_1,101,1,U20,CT,Oil CT,Oil,8,5,1.04,20,8,10,0,1,3,1,24,2.8,0\n"
    "101_STEAM_2,101,2,U76,STEAM,Coal,Coal,50,0,1.04,76,30,30,-25,4,2,12,89,3,0\n",
    "reserves.csv": "Reserve Product,Timeframe (sec),Requirement (MW)\nSpin,600,40\n",
}
