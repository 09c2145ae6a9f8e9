function X = solution(info)
% X as a matrix if that is of a modest size, and else as its factors.
if ~isfield(info, 'L')
    X = [];
elseif info.n > 5000
    X = struct('L', info.L, 'D', info.D);
else
    X = info.L * info.D * info.L';
    X = (X + X') / 2;
end
end
